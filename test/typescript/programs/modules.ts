// Programs about imports and exports. Each starts at main.ts, and `when` limits it to some settings.

const isCommonJs = ({ isEsm }) => !isEsm;

export const MODULES = {
  'order of side effects': {
    'main.ts':
      "process.env.DB_URL = 'set';\nimport { url } from './db.js';\nconsole.log(url);\nimport './last.js';",
    'db.ts': 'export const url = process.env.DB_URL;',
    'last.ts': "console.log('last');",
  },
  'unused imports': {
    'main.ts':
      "import { Shape } from './shape.js'; import { unused } from './other.js'; import {} from './empty.js'; let s: Shape; console.log('main');",
    'shape.ts': "export class Shape {} console.log('shape');",
    'other.ts': "export const unused = 1; console.log('other');",
    'empty.ts': "console.log('empty'); export {};",
  },
  'every form of export': {
    'main.ts': `import * as all from './all.js'; import anonymous from './anonymous.js'; import Unnamed from './class.js';
      import { count, bump, late, setLate, self } from './all.js';
      bump(); setLate();
      console.log(Object.keys(all).join(), JSON.stringify(all), count, late, { count }, self(), self\`\`, anonymous(), typeof Unnamed);`,
    'all.ts': `export const one = 1, two = one + read(), { three, four = three, ...rest } = { three: 3, five: 5 } as any, [six] = [6];
      export let count = 0, unset;
      export var old = 'old';
      function read() { return one; }
      export function bump() { count++; [count] = [count + 1]; ({ count } = { count: count * 2 }); }
      export function self(this: unknown) { return typeof this; }
      export class Box {}
      export enum Colour { Red, Green = 'green' }
      export namespace Space { export const x = 1; export namespace Inner { export const y = x; } }
      let late = 'early', top = 1;
      top = 2;
      const setLate = () => { late = 'late'; };
      export { late, setLate, top, top as 'two words' };
      export default (1, 'default');`,
    'anonymous.ts': 'export default async function* () { yield 1; }',
    'class.ts': 'export default class extends Array {}',
  },
  'names that hide imports': {
    'main.ts': `import { a, b as c } from './lib.js';
      function inner(a: string, { c = a } = {}) { return [a, c]; }
      { let a = 'block'; console.log(a); }
      try { throw 'caught'; } catch (c) { console.log(c); }
      class K { a = a; static [c] = c; m(x = a) { return x; } }
      a: for (const x of [a]) { console.log(x, inner('param'), new K(), K.b, { a, c }, { a: 1 }.a, typeof a); break a; }`,
    'lib.ts': "export const a = 'a', b = 'b';",
  },
  barrels: {
    'main.ts':
      "import * as all from './barrel.js'; import { make } from './barrel.js'; console.log(Object.keys(all).sort().join(), make(), all.ns.make(), all.renamed);",
    'barrel.ts': `export { User, make, Id, Types, default as renamed } from './user.js';
      export * from './deep.js'; export * as ns from './user.js';
      export { OnlyType } from './noisy.js';
      import { Pair, Id as Key } from './user.js'; export { Pair, Key };
      export { Config, Client } from 'marked';
      export { Request } from 'untyped';
      export { Ambient } from './ambient.js';
      export { default as Face } from './face.js';`,
    'user.ts': `export interface User {} export type Id = string; export namespace Types { export type A = 1; }
      export const make = () => 'made'; export type Pair = 1; export const Pair = 2; export default 'default';`,
    'deep.ts': "export { User as Person } from './user.js'; export const deep = 1;",
    'noisy.ts': "export interface OnlyType {} console.log('never runs');",
    'ambient.d.ts': 'export interface Ambient {}',
    'face.ts': "import { User } from './user.js'; export default User;",
  },
  'defaults in other spellings': {
    'main.ts': `import a, * as all from './lib.js'; import { default as b, c } from './lib.js'; import passed, { ns } from './pass.js'; import empty, * as none from './empty.js';
      import { tag } from './lib.js'; console.log(a.name, b === all.default, c, passed === a, ns.c, tag\`x\`, tag?.(), new a(), Object.keys(none), typeof empty);`,
    'lib.ts':
      'export default abstract class Named {} export declare const ambient: 1; export const c = 1; export function tag(a?: 1): string; export function tag() { return typeof this; }',
    'pass.ts': "export { default } from './lib.js'; import * as ns from './lib.js'; export { ns };",
    'empty.ts': '\uFEFF// Nothing but a comment\r\nexport default null // and no line break',
  },
  'an import cycle': {
    'main.ts': "import { a } from './a.js'; console.log(a());",
    'a.ts':
      "import { b } from './b.js'; export function a() { return 'a' + b(); } export function early() { return 'hoisted'; }",
    'b.ts': "import { early } from './a.js'; console.log(early()); export const b = () => 'b';",
  },
  'const enums': {
    when: ({ isolatedModules }) => !isolatedModules,
    'main.ts': "import './a.js';",
    'a.ts': `import './b.js'; console.log(Local.A); const enum Local { A = 3 }
      import { BASE } from './base.js';
      export const enum K { A = 7, B, C = A << 2 | 1, D = -B, E = 'e', F = \`\${E}f\`, 'g-h' = Local.A ** 2, I = BASE + 1 }
      export namespace N { export const enum M { X = K.B } }`,
    'base.ts': 'export const BASE = 100;',
    'barrel.ts': "export * from './a.js';",
    'b.ts': `import { K, N } from './a.js'; import * as barrel from './barrel.js'; import { Flag } from 'marked';
      console.log(K.A, K.B.toFixed(1), K.C, 1 - K.D, K.E, K.F, K['g-h'], K.I, N.M.X, barrel.K.A, Flag.Off, { [K.E]: K.A });
      console.log(((K: { A: string }) => K.A)({ A: 'hidden' }))
      const noSemicolon = console.log
      K.A.toString()
      const beforeNegative = console.log
      K.D.toString()
      if (!beforeNegative) K.D < 0 && console.log('not reached')
      enum Plain { A = K.A, B } console.log(Plain);`,
  },
  'packages of both kinds': {
    when: ({ esModuleInterop }) => esModuleInterop,
    'main.ts': `import callable, { named } from 'callable'; import * as all from 'callable'; import marked from 'marked'; import * as path from 'node:path';
      console.log(callable(), named, all.named, typeof all, typeof all.default, marked, path.basename('a/b'));`,
  },
  'a namespace that is called': {
    when: ({ esModuleInterop }) => !esModuleInterop,
    'main.ts':
      "import * as callable from 'callable'; import marked from 'marked'; console.log(callable(), marked);",
  },
  'import with require': {
    when: ({ module }) => module !== 'esnext',
    'main.ts':
      "import callable = require('callable'); import assigned = require('./assigned.cjs'); import Options = callable.Options; console.log(callable(), assigned);",
    'assigned.cts': 'const value = { a: 1 }; export = value;',
  },
  'exports that are replaced from outside': {
    when: isCommonJs,
    'main.ts':
      "import * as lib from './lib.js'; (lib as any).get = () => 'stub'; (lib as any).limit = 9; console.log(lib.get(), lib.use(), Object.keys(lib), this === exports);",
    'lib.ts':
      "export function use() { return [get(), limit]; } export const get = () => 'real'; export let limit = 1;",
  },
  'CommonJS under an ES module': {
    when: ({ module }) => module === 'nodenext',
    'main.ts':
      "import whole, { own, starred, named } from './bridge.cjs'; console.log(Object.keys(whole), own, starred, named);",
    'bridge.cts':
      "export const own = 1; export * from './star.cjs'; export * from 'callable'; export default 2;",
    'star.cts': 'export const starred = 3;',
  },
  JSON: {
    when: isCommonJs,
    'main.ts':
      "import { n } from './data.json'; import * as data from './data.json'; console.log(n, data.n);",
    'data.json': { n: 1 },
  },
  'JSON with an attribute': {
    when: ({ isEsm }) => isEsm,
    'main.ts': "import data from './data.json' with { type: 'json' }; console.log(data);",
    'data.json': { n: 1 },
  },
  'one instance of an ES module package': {
    'main.ts': `import { A } from 'modern';
      process.once('beforeExit', async () => {
        console.log((await import('modern')).A === A);
        const late = await import('./late.js');
        console.log(late.default, late.word);
        for (const request of ['./gone.js', 'gone', 'modern/hidden', 'marked/gone.js'])
          await import(request).catch((error) => console.log(request, error.code));
      });`,
    'late.ts': "export default 'default'; export const word = 'word';",
  },
  'a built-in module that is passed on': {
    'main.ts':
      "import os, { path, Tools } from './barrel.js'; console.log(path.basename('a/b'), typeof os.EOL, Tools.word);",
    'barrel.ts': `import * as path from 'node:path'; import * as os from 'node:os'; export { path }; export default os;
      export { Tools } from './tools.js';`,
    'tools.ts': `namespace Words { export const word = 'word'; } export namespace Tools { export import word = Words.word; }
      namespace Types { export type Id = string; } export import Id = Types.Id;`,
  },
  'exported aliases of types': {
    'main.ts': `import { Space, Format } from './aliases.js'; import * as types from './types.js';
      console.log(Space, Format.name, Object.keys(types));`,
    'aliases.ts': `import { Types } from './types.js';
      export import Handle = Platform.Handle; import Other = Platform.Handle; export { Other };
      export import Format = Intl.NumberFormat;
      export namespace Space { export import Id = Types.Id; export const size = 1; }`,
    'types.ts': 'export namespace Types { export type Id = number; }',
    'platform.d.ts': 'declare namespace Platform { interface Handle {} }',
  },
  'export assignments': {
    when: isCommonJs,
    'main.ts': `import Early = require('./early.js'); import strict = require('./strict.js');
      console.log(Early.name, require('./type.js'), strict.self, Object.getOwnPropertyNames(strict));`,
    'early.ts': 'export = Early\nclass Early {} // No line break follows',
    'type.ts': 'interface Shape {}\nexport = Shape;',
    'strict.ts':
      "import os = require('node:os');\nexports.self = (function () { return typeof this + typeof os; })();",
  },
  'enum members that are set from names': {
    when: ({ isolatedModules }) => !isolatedModules,
    'main.ts': `import { Role, PREFIX, Level } from './lib.js'; const own = 'own';
      enum Staff { Admin = Role.Admin, Own = own, Again = Own, Path = PREFIX + own, Low = Level.Low, Next }
      namespace Space { const own = 'inner'; export enum Inner { Own = own } }
      console.log(Staff, Space.Inner);`,
    'lib.ts':
      "export enum Role { Admin = 'admin' } export enum Level { Low = 3 } export const PREFIX = '/';",
  },
  'names that hide a const enum': {
    'main.ts': `const enum K { A = 1 }
      function local() { const enum K { A = 2 } return K.A; }
      function other() { class K { static A = 3; } return K.A; }
      namespace Space { export enum K { A = 4 } export const value = K.A; }
      console.log(K.A, local(), other(), Space.value);`,
  },
  'the names of anonymous default exports': {
    'main.ts': `import a from './a.js'; import b from './b.js'; import c from './c.js'; import d from './d.js'; import e from './e.js'; import f from './f.js';
      console.log([a, b, c, d, e, f].map(({ name }) => name));`,
    'a.ts': "export default class { text = 'default_1'; }",
    'b.ts': "import value from './default.js'; export default function () { return value; }",
    'c.ts': 'export default abstract class<T> extends Array<T> { static size = 1; }',
    'd.ts': 'const mark: any = () => {}; @mark /* class */ export default class {}',
    'e.ts': 'const mark: any = () => {}; export default class { @mark method() {} }',
    'f.ts': 'export default () => {};',
    'default.ts': 'export default 1;',
    when: ({ experimentalDecorators }) => experimentalDecorators,
  },
  'this in a call through parentheses or an assertion': {
    'main.ts': `import { self } from './lib.js'; import './emitted.js';
      export const own = function (this: unknown) { return typeof this; };
      console.log(self(), (self as any)(), (self!)(), self!(), (self)(), (<any>self)(), (self satisfies unknown)(), (self as any)\`\`, self!?.(), (own as any)(), own());
      console.log((self()), (self() as any).length, (self())!, self<1>(), 'é😀', self!(), self());
      export const seen = (self as any)();
      const arrow = () => (self()), cast = () => (self() as any), wrapped = () => (self)();
      console.log(seen, arrow(), cast(), wrapped());
      (self() as any).length; (self as any)(true); (self(true) as any).length; (self(true));`,
    'emitted.ts':
      "import { self } from './lib.js'; class A { accessor a = 1; } console.log((self as any)(), self!(), (self)(), (self()), (self() as any).length, self());",
    'lib.ts':
      'export function self<T>(this: unknown, prints?: unknown) { if (prints === true) console.log(typeof this); return typeof this; }',
  },
};
