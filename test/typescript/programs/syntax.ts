// Programs about the language itself. Each starts at main.ts, and `when` limits it to some settings.

export const SYNTAX = {
  'class fields': {
    'main.ts': `class Base { constructor() { Object.assign(this, { id: 1, kept: 2 }); } set watched(value: number) { console.log('setter', value); } }
      class User extends Base {
        id!: number; declare kept: number; watched = 3; #secret = 4; static count: number; static made = User.name; ['com' + 'puted'] = this.#secret;
        constructor(public name: string, readonly role = 'user') { super(); }
      }
      abstract class Shape { abstract sides: number; abstract area(): number; }
      console.log(new User('ann'), Object.keys(User), User.made, Object.keys(new (Shape as any)()));
      export {};`,
  },
  'functions as text': {
    'main.ts': `import { runInNewContext } from 'node:vm';
      function outer() { function inner() { return 1; } const arrow = () => 2; class C {} return [inner() + arrow(), inner.name, arrow.name, C.name]; }
      console.log(runInNewContext('(' + outer + ')()').join());`,
  },
  'enums and namespaces': {
    'main.ts': `enum E { A, B = A + 2, C = 'abc'.length } enum E { D = 9 }
      function f() {} namespace f { export const tag = 'merged'; }
      export namespace Counter { export let count = 0; export function bump() { count++; } }
      Counter.bump(); Counter.count++; Counter.bump();
      console.log(E, f.tag, Counter.count);`,
  },
  'mistakes in types': {
    'main.ts':
      'export function f(a?: number, b: number) { return b; } class A { abstract m(): void; } const n: number = "text"; console.log(f(1, 2), n, A.name);',
  },
  'strict mode': {
    'main.ts':
      "import './script.js'; console.log((function (this: unknown) { return typeof this; })());",
    'script.ts': 'console.log((function (this: unknown) { return typeof this; })());',
    when: ({ module }) => module !== 'nodenext',
  },
  using: {
    'main.ts': `const resource = (name: string) => ({ [(Symbol as any).dispose]: () => console.log('disposed', name) });
      { using a = resource('a'), b = resource('b'); console.log('body'); }
      export {};`,
  },
  JSX: {
    'main.ts': "import './view.js';",
    'view.tsx': `import { h } from './h.js';
      const Item = <T,>(props: T) => props;
      console.log(JSON.stringify(<ul id="a" {...{ b: 1 }}>
        one &amp; two
        <Item key="k" on />{[1, 2]}
      </ul>));`,
    'h.ts': 'export const h = (...parts: unknown[]) => parts;',
  },
  'standard decorators': {
    when: ({ experimentalDecorators }) => !experimentalDecorators,
    'main.ts': `import { log } from './log.js';
      @log export class A { @log field = 1; @log accessor size = 2; @log static method() {} }
      console.log(new A().size, A.name);`,
    'log.ts':
      'export const log = (_: unknown, { kind, name }: any) => { console.log(kind, name); };',
  },
};
