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
  'declarations that merge': {
    'main.ts': "import './namespaces.js'; import './enums.js'; import './aliases.js';",
    'namespaces.ts': `namespace A { export const one = 1; export function f() { return one; } }
      namespace A { export const two = one + f(); } console.log(A.two); export {};`,
    'enums.ts':
      'export enum E { A = 1 } export enum E { B = A + 1 } export namespace E { export const all = [E.A, E.B]; } console.log(E);',
    'aliases.ts': `export namespace A.B { export class C {} export const { x, y: [z] } = { x: 1, y: [2] }; export enum D { K } export interface I {} }
      import C = A.B.C; export import D = A.B.D; import I = A.B.I;
      export class K {} export namespace K { export const k = new C(); } console.log(K.k, D.K, A.B.x, A.B.z);`,
  },
  'constructors and field order': {
    'main.ts': `const log = (word: string) => { console.log(word); return word; };
      class Base { b = log('base field'); constructor(..._: unknown[]) { log('base'); } }
      class Implicit extends Base { a = log('field'); static s = this.name; static { log('block'); } static t = log('static'); arrow = () => this.a; }
      class Late extends Base { [log('key')] = 1; constructor(public name: string) { log('before'); super(); log('after'); } }
      const Expression = class { f = function () {}; static g = () => {}; };
      console.log(new Implicit(1).arrow(), Implicit.s, new Late('inner'), new Expression().f.name, Expression.g.name, Expression.name);
      export {};`,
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
  'strings that look like code': {
    'main.ts': `import { text } from './text.js'; import * as all from './text.js';
      console.log(text, Object.keys(all).sort(), (all as any).__esModule);`,
    'text.ts': `export const text = \`
import { a } from './a.json' with { type: 'json' };
import b from "./b.json" assert { type: "json" };
import c = require('c');
export = c; module.exports = c;
import _decorate from "@oxc-project/runtime/helpers/decorate";
typeof Symbol === "function" && Symbol.metadata ? Object.create(null) : Object.defineProperty(a, Symbol.metadata)
exports["module.exports"] = void 0\`;
      const mark: any = () => {};
      @mark export class Marked {}`,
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
