// Programs with `experimentalDecorators` and `emitDecoratorMetadata`.

const when = ({ experimentalDecorators }) => experimentalDecorators;

const MARK = `
  const show = (type: any): string => Array.isArray(type) ? '[' + type.map(show) + ']' : type?.name;
  (Reflect as any).metadata = (key: string, value: unknown) => (target: any, name?: string) => { console.log(name ?? target.name, key, show(value)); };
  export const mark = (target: any, name?: any, index?: any): any => { console.log('mark', name, typeof index); };`;

const DECLARATIONS = `
  export class Service {} export abstract class Abstract {} export interface Shape {} export interface Callable { (): void }
  export enum Role { Admin = 'admin', User = 'user' } export enum Level { Low, High = 'a'.length } export enum Mixed { A, B = 'b' } export const enum Fixed { A = 'a' }
  export type Text = string; export type Choice = 'a' | 'b'; export type Maybe = string | null; export type Either = string | number;
  export type List = Shape[]; export type Listed = Array<1>; export type Pair = [1, 2]; export type Handler = () => void; export type Maker = new () => Shape;
  export type Same = Service; export type Chained = Choice | Role; export type Relation<T> = T; export type Table = Record<string, 1>; export type Flag = true | false;
  export const Status = { On: 'on', Off: 'off' } as const; export type Status = (typeof Status)[keyof typeof Status];
  export type Branded = number & { brand: 1 }; export type Joined = Service & Shape; export type Draft = Partial<Service>; export type Wrapped = Relation<boolean>; export type Inferred = ReturnType<() => string[]>;
  export interface Both {} export const Both = class Both {};
  export namespace Space { export class Inner {} export type Id = bigint; }
  export default class Default {}`;
const DECLARED = Array.from(
  new Set(
    DECLARATIONS.match(
      /(?<=(?:^|[;}]) *export (?:abstract |const )?(?:class|interface|enum|type|namespace) )(?!Inner|Id\b)\w+/gm,
    ),
  ),
);

const TYPES = [
  ...DECLARED.filter((name) => name !== 'Space'),
  ...[
    'Space.Inner',
    'Space.Id',
    'Role.Admin',
    'Mixed.A',
    'Relation<Service>',
    'Role | null',
    'Service | undefined',
    'Role | Text',
    'Service | Shape',
    'Text & {}',
  ],
  ...[
    'string',
    'number',
    'boolean',
    'bigint',
    'symbol',
    'any',
    'unknown',
    'never',
    'void',
    'null',
    'object',
    '{ a: 1 }',
    '1',
    '-1',
    '1n',
    "'a' | 'b'",
    'true',
    '`a${string}`',
  ],
  ...[
    'string | null',
    'string | never',
    '(string)',
    'string[]',
    'readonly string[]',
    '[1]',
    '() => void',
    'new () => 1',
    'keyof Shape',
    'typeof Status',
    'this',
  ],
  ...[
    'Date',
    'Promise<1>',
    'Array<1>',
    'ReadonlyArray<1>',
    'Map<1, 1>',
    'Partial<Shape>',
    'Function',
    'String',
    'Intl.Collator',
    'T',
    'U',
    'T extends 1 ? string : Text',
  ],
];

const fields = (types) =>
  `export class Fields<T, U extends string> {\n${types.map((type) => `@mark ${JSON.stringify(type)}!: ${type};`).join('\n')}\n}`;
const entity = (name, other) =>
  `import { mark } from './mark.js'; import { ${other} } from './${other}.js'; @mark export class ${name} { @mark last!: ${other}; }`;

export const DECORATORS = {
  'metadata of imported types': {
    when,
    'main.ts': `import { mark } from './mark.js'; import { ${DECLARED} } from './barrel.js';\n${fields(TYPES)}`,
    'barrel.ts': "export * from './types.js';",
    'types.ts': DECLARATIONS,
    'mark.ts': MARK,
  },
  'metadata of local types': {
    when,
    'main.ts': `import { mark } from './mark.js';\n${DECLARATIONS.replace(/export type (Status|Branded|Wrapped|Inferred) [^;]*;/g, 'export type $1 = 1;')}\n${fields(TYPES)}`,
    'mark.ts': MARK,
  },
  'metadata through other forms of import': {
    when,
    'main.ts': `import { mark } from './mark.js'; import Default, * as all from './types.js'; import type { Service, Role } from './types.js';
      import { Client, Config, Name } from 'marked'; import { Options, Id } from 'callable'; import { Model, Document } from 'wrapped'; import { Thing, Request } from 'untyped';
      ${fields(['Default', 'all.Service', 'all.Role', 'all.Shape', 'Service', 'Role', 'Client', 'Config', 'Name', 'Options', 'Id', 'Model', 'Document', 'Thing', 'Request'])}`,
    'types.ts': DECLARATIONS,
    'mark.ts': MARK,
  },
  'metadata of members': {
    when,
    'main.ts': `import { mark } from './mark.js';
      class Service {}
      const replace = (target: any): any => class Replaced extends target {};
      @replace @mark
      export class A {
        static self = () => A.name;
        static early = A.name;
        @mark untyped;
        @mark declare ambient: Date;
        @mark parent?: A;
        constructor(@mark private service: Service, plain: string, @mark @mark last = 1, more?: number) {}
        method(a: string): void;
        @mark method(this: A, a: string, { b }: { b?: 1 } = {}, ...rest: Service[]): Service | void {}
        @mark async later(@mark a: boolean) {}
        onlyParameter(@mark a: number): a is 1 { return true; }
        @mark get size(): number { return 1; }
        set size(value) {}
        @mark set name(value: string) {}
        @mark get alone(): Service { return this.service; }
        @mark static create(@mark a: string) {}
      }
      @mark export abstract class Plain extends Service { @mark 'quoted-name'() {} @mark ['computed']() {} }
      function inner() { class Local {} @mark class C { constructor(a: Local) {} } } inner();
      export class B { constructor(@mark a: A) {} }
      @mark export default class {}
      console.log(A.name, A.self(), A.early, Object.keys(new A(1, '')));`,
    'mark.ts': MARK,
  },
  'metadata of static, abstract and computed members': {
    when,
    'main.ts': `import { mark } from './mark.js'; import { Role } from './role.js';
      import './abstract.js'; import './computed.js';
      @mark export class A { @mark static first = 1; @mark role!: Role; constructor(@mark a: string) {} }`,
    'abstract.ts':
      "import { mark } from './mark.js'; export abstract class A { @mark abstract field: string; }",
    'computed.ts':
      "import { mark } from './mark.js'; const key = 'key'; class A { @mark [key] = 1; }",
    'role.ts': "export enum Role { A = 'a' }",
    'mark.ts': MARK,
  },
  'entities that import each other': {
    when: (settings) => when(settings) && !settings.isEsm,
    'main.ts': "import './User.js';",
    'User.ts': entity('User', 'Post'),
    'Post.ts': entity('Post', 'User'),
    'mark.ts': MARK,
  },
  'metadata of types in namespaces and functions': {
    when,
    'main.ts': `import { mark } from './mark.js'; class Id {}
      namespace Dto { export enum Role { Admin = 'admin' } type Id = number; export class Address {}
        export class User { @mark role: Role; @mark id: Id; @mark address: Address; } }
      function make() { enum Level { Low } interface Date {} class Local { @mark level: Level; @mark date: Date; } }
      make();`,
    'mark.ts': MARK,
  },
  'metadata of import aliases': {
    when,
    'main.ts': `import { mark } from './mark.js'; import { Types } from './types.js';
      import Stream = Ambient.Stream; import Format = Intl.NumberFormat; import Outer = Ambient; import Chained = Outer.Stream;
      class A { @mark stream: Stream; @mark format: Format; @mark chained: Chained; }
      namespace Space { import Id = Types.Id; import Inner = Ambient.Stream; class B { @mark id: Id; @mark inner: Inner; } }`,
    'types.ts': 'export namespace Types { export type Id = number; }',
    'ambient.d.ts': 'declare namespace Ambient { interface Stream {} }',
    'mark.ts': MARK,
  },
  'metadata of types in declared modules': {
    when,
    'main.ts': `/// <reference types="node" />
      import { mark } from './mark.js'; import type { Id } from './id.js';
      import { UUID, KeyObject, HashOptions } from 'node:crypto'; import { Key, Mode } from 'wrapped';
      class A { @mark uuid: UUID; @mark id: Id; @mark object: KeyObject; @mark options: HashOptions; @mark key: Key; @mark mode: Mode; }`,
    'id.ts': "import type { UUID } from 'crypto'; export type Id = UUID;",
    'mark.ts': MARK,
  },
  'metadata of an async generator': {
    when,
    'main.ts': "import { mark } from './mark.js'; class A { @mark async *items() {} }",
    'mark.ts': MARK,
  },
  'a private name in a decorator': {
    when,
    'main.ts': `const show = (read: () => string): any => () => { console.log(read()); };
      class Vault { static #key = 'key'; @show(() => Vault.#key) open() {} }`,
  },
  'the names of helpers in strings and variables': {
    when,
    'main.ts': `import path from 'node:path'; import { mark } from './mark.js'; import './script.js';
      const babelHelpers = { decorate: 1 }, _decorate = 2, __exportStar = 3;
      @mark class A { text(@mark a: string) { return 'babelHelpers.decorate(' + 'function __importDefault('; } }
      console.log(new A().text(typeof path), babelHelpers.decorate, _decorate, __exportStar);`,
    'script.ts': '@((target: any) => { console.log(target.name); }) class InScript {}',
    'mark.ts': MARK,
  },
};
