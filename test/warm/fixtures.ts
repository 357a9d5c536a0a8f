// Programs that must behave the same warm and cold. The first file is the entry. Each is run, then
// edited (or restarted), and `expects` is for the second run.
import fs from 'node:fs';

const ESM = { 'package.json': { type: 'module' } };
const CJS = { 'package.json': {} };
const tsconfig = (compilerOptions) => ({ 'tsconfig.json': { compilerOptions } });
const installed = (name, version, files, manifest = {}) =>
  Object.fromEntries(
    Object.entries({ 'package.json': { name, version, ...manifest }, ...files }).map(
      ([file, content]) => [`node_modules/${name}/${file}`, content],
    ),
  );

const PROCESS_FACTS = `
  const env = Object.keys(process.env).filter((name) => name !== 'TEST_MARK').sort();
  console.log(process.argv.slice(1), process.execArgv, process.title, process.cwd(), env.join());
  console.log(Object.getOwnPropertyNames(globalThis).sort().join());
  console.log('send:', typeof process.send, process.eventNames(), process.getActiveResourcesInfo().filter((name) => /Pipe|TCP|Timeout/.test(name)).length);`;

const SYNTAX = `
  const enum Level { Low = 1, High }
  namespace Shapes { export const sides = 4; }
  class Point { constructor(public x: number, private readonly y = 2) {} }
  const h = (tag: string, _: unknown, text: string) => tag + ':' + text;
  console.log(Level.High, Shapes.sides, new Point(1), <b>bold</b>, await Promise.resolve('awaited'));
  export {};`;

const DECORATED = (type) => `
  import { Service } from './service.js';
  const mark = (..._: unknown[]) => {};
  @mark
  export class Controller {
    @mark size!: ${type};
    constructor(@mark service: Service, name: string) {}
  }
  throw new Error('below the class');`;

/** What TypeScript must do in an ES module package and in a CommonJS one alike. */
const typescript = {
  'the process': {
    files: { 'app.ts': PROCESS_FACTS },
    args: ['a b', '--flag'],
    expects: /'a b',\s+'--flag'[\s\S]*send: undefined/,
  },
  'enums, namespaces, parameter properties, JSX and top-level await': {
    files: { 'app.tsx': SYNTAX, ...tsconfig({ jsx: 'react', jsxFactory: 'h' }) },
    expects: /2 4 Point { x: 1, y: 2 } b:bold awaited/,
  },
  'an edit of the same length and time': {
    files: {
      'app.ts': "import { word } from './word.js'; console.log(word);",
      'word.ts': "export const word: string = 'old';",
    },
    before: (project) => fs.utimesSync(project.path('word.ts'), 1e9, 1e9),
    edit(project) {
      project.write('word.ts', "export const word: string = 'new';");
      fs.utimesSync(project.path('word.ts'), 1e9, 1e9);
    },
    expects: /^new$/,
  },
  'import order, with a cycle and a package': {
    files: {
      'app.ts': "import './a.js'; import 'dep'; import './b.js'; console.log('app');",
      'a.ts': "import './b.js'; process.env.SET = 'by a'; console.log('a');",
      'b.ts': "import './a.js'; console.log('b');",
      ...installed('dep', '1.0.0', { 'index.js': "console.log('dep', process.env.SET);" }),
    },
    edit: { 'b.ts': "import './a.js'; console.log('b2');" },
    expects: /^b2\na\ndep by a\napp$/,
  },
  'a stack below a block of types': {
    files: {
      'app.ts': "import { fail } from './fail.js';\nfail();",
      'fail.ts': 'export function fail() {}',
    },
    edit: {
      'fail.ts':
        'interface A {\n  a: 1;\n}\ntype B = A;\nexport function fail(): B {\n  throw new Error("boom");\n}',
    },
    expects: /boom\n\s+at .*fail\.ts:6:9[\s\S]*app\.ts:2:1/,
  },
  'a syntax error': {
    files: { 'app.ts': "import './a.js';", 'a.ts': "console.log('fine');" },
    edit: { 'a.ts': 'const = ;' },
    expects: /^[\s\S]{0,400}a\.ts:1:6: ERROR/,
  },
  'the fix of a syntax error': {
    files: { 'app.ts': "import './a.js';", 'a.ts': 'const = ;' },
    edit: { 'a.ts': "console.log('fixed');" },
    expects: /^fixed$/,
  },
  'tsconfig paths through extends': {
    files: {
      'app.ts': "import { from } from '@lib/where'; console.log(from);",
      'one/where.ts': "export const from = 'one';",
      'two/where.ts': "export const from = 'two';",
      'tsconfig.json': { extends: './base.json' },
      'base.json': { compilerOptions: { paths: { '@lib/*': ['./one/*'] } } },
    },
    edit: { 'base.json': { compilerOptions: { paths: { '@lib/*': ['./two/*'] } } } },
    expects: /^two$/,
  },
  'a new file that shadows an import': {
    files: {
      'app.ts': "import { from } from './lib'; console.log(from);",
      'lib/index.ts': "export const from = 'folder';",
    },
    edit: { 'lib.ts': "export const from = 'file';" },
    expects: /^file$/,
  },
  'a package upgrade': {
    files: {
      'app.ts': "import version from 'dep'; console.log(version);",
      ...installed('dep', '1.0.0', { 'index.js': "module.exports = 'one';" }),
    },
    editUnseen: installed(
      'dep',
      '2.0.0',
      { 'new.js': "module.exports = 'two';" },
      { main: 'new.js' },
    ),
    cold: /package\.json changed/,
    expects: /^two$/,
  },
  'decorator metadata': {
    files: {
      'app.ts': "import './reflect.js'; import './controller.js';",
      'reflect.ts':
        '(Reflect as any).metadata = (key: string, value: any) => () => console.log(key, [value].flat().map((type) => type.name).join());',
      'service.ts': 'export class Service {}',
      'controller.ts': DECORATED('string'),
      ...tsconfig({ experimentalDecorators: true, emitDecoratorMetadata: true }),
    },
    edit: { 'controller.ts': DECORATED('number') },
    expects: /design:type Number\ndesign:paramtypes Service,String[\s\S]*controller\.ts:9:9/,
  },
  'a worker and a fork': {
    files: {
      'app.ts': `
        import { fork } from 'node:child_process';
        import { Worker } from 'node:worker_threads';
        console.log('main');
        new Worker('./w.ts').on('message', console.log).on('exit', () => fork('kid.ts'));`,
      'w.ts':
        "import { parentPort } from 'node:worker_threads'; enum E { worker } parentPort!.postMessage(E[0]);",
      'kid.ts': 'enum E { kid } console.log(E[0], typeof process.send);',
    },
    expects: /^main\nworker\nkid function$/,
  },
  'a dynamic import and JSON': {
    files: {
      'app.ts':
        "import data from './data.json'; import('./late.js').then(({ late }) => console.log(data.n, late));",
      'late.ts': "export const late: string = 'late';",
      'data.json': { n: 1 },
    },
    edit: { 'data.json': { n: 2 }, 'late.ts': "export const late: string = 'later';" },
    expects: /^2 later$/,
  },
};

const inBothPackages = Object.entries(typescript).flatMap(([title, fixture]) =>
  Object.entries({ ESM, CommonJS: CJS }).map(([kind, manifest]) => [
    `TypeScript, ${kind}: ${title}`,
    { ...fixture, files: { ...fixture.files, ...manifest } },
  ]),
);

export const FIXTURES = {
  ...Object.fromEntries(inBothPackages),
  'the process of a JavaScript app': {
    files: { 'app.js': `${PROCESS_FACTS} console.log(Object.keys(require.cache));` },
    expects: /\] \[\] /,
  },
  ...Object.fromEntries(
    ['js', 'ts'].map((ending) => [
      `require.main and the module object in .${ending}`,
      {
        files: {
          [`app.${ending}`]: `require('./lib'); console.log(require.main === module, module.id, module.children.length, this === exports);`,
          [`lib.${ending}`]: `console.log(require.main === module, module.parent.id, Object.keys(require), require.resolve('./lib'), require.name);`,
        },
        expects: /^false \. [\s\S]*\ntrue \. 1 /,
      },
    ]),
  ),
  ...Object.fromEntries(
    ['mjs', 'mts'].map((ending) => [
      `import.meta in .${ending}`,
      {
        files: {
          [`app.${ending}`]: `import './lib.mjs'; console.log('entry', import.meta.main ?? true, Object.keys(import.meta), import.meta.url);`,
          'lib.mjs': "console.log('lib', import.meta.main ?? false);",
        },
        expects: /^lib false\nentry true /,
      },
    ]),
  ),
  'default imports of CommonJS': {
    files: {
      'app.ts': `
        import plain from 'plain';
        import nothing from 'nothing';
        import marked from 'marked';
        import both, { named } from 'both';
        console.log(plain(), nothing, marked(), marked, both.named, named);`,
      'node_modules/plain/index.js': "module.exports = function () { 'use strict'; return this; };",
      'node_modules/nothing/index.js': 'module.exports = null;',
      'node_modules/marked/index.js':
        "exports.__esModule = true; exports.default = () => exports.default = 'live';",
      'node_modules/both/index.js': "exports.named = 'named';",
    },
    expects: /^undefined null live live named named$/,
  },
  'require hooks that the app adds': {
    files: {
      'app.js': `
        const Module = require('module');
        const { _load, _resolveFilename, prototype: { _compile } } = Module;
        Module._load = (request, ...rest) => (console.log('load', request), _load(request, ...rest));
        Module._resolveFilename = (request, ...rest) => _resolveFilename(request.replace('#', './'), ...rest);
        Module.prototype._compile = function (code, ...rest) {
          return _compile.call(this, code.replace('plain', 'hooked'), ...rest);
        };
        require('#lib');`,
      'lib.js': "console.log('plain', require('dep'));",
      ...installed('dep', '1.0.0', { 'index.js': "module.exports = 'plain';" }),
    },
    expects: /^load #lib\nload dep\nhooked hooked$/,
  },
  'a file that the app writes and then loads': {
    files: {
      'app.js': `
        const fs = require('fs');
        fs.writeFileSync('../made.cjs', 'module.exports = ' + process.pid);
        console.log(require('../made.cjs') === process.pid);`,
    },
    flags: ['-i', 'made.cjs'],
    expects: /^true$/,
  },
  'a package that is patched in place': {
    files: {
      'app.js': "console.log(require('dep'));",
      ...installed('dep', '1.0.0', { 'index.js': "module.exports = 'one';" }),
    },
    editUnseen: { 'node_modules/dep/index.js': "module.exports = 'two';" },
    expects: /^two$/,
  },
  'an ES module package under CommonJS, and the reverse': {
    files: {
      'app.mjs': "import { word } from './bridge.cjs'; console.log(word);",
      'bridge.cjs': "exports.word = require('dep').default;",
      ...installed('dep', '1.0.0', { 'index.js': "export default 'esm';" }, { type: 'module' }),
    },
    edit: { 'app.mjs': "import { word } from './bridge.cjs'; console.log(word, 'again');" },
    expects: /^esm again/,
  },
  'the sign of tsx that plugin loaders look for': {
    files: { 'app.ts': 'console.log(/tsx[^/]*$/.test(`${(process as any)._preload_modules}`));' },
    expects: /^true$/,
  },
  'class fields beside decorator metadata, below ES2022': {
    files: {
      'app.ts': `
        @((..._: unknown[]) => {})
        class Service { declared?: string; url = this.config.url; constructor(private config: any) {} }
        console.log(Object.keys(new Service({ url: 1 })).join());`,
      ...tsconfig({ target: 'ES2021', experimentalDecorators: true, emitDecoratorMetadata: true }),
    },
    expects: /^config,url$/,
  },
  'a file that the app deletes before it looks for it': {
    files: {
      'app.js': `
        const fs = require('fs');
        if (fs.existsSync('../second')) fs.rmSync('../lib.js', { force: true });
        try { console.log(require.resolve('../lib.js')); } catch ({ code }) { console.log(code); }`,
      '../lib.js': '',
    },
    flags: ['-i', 'lib.js'],
    editUnseen: { '../second': '' },
    expects: /^MODULE_NOT_FOUND$/,
  },
  'a change of the package type': {
    files: { 'app.js': 'console.log(typeof require);', ...CJS },
    edit: ESM,
    cold: /package\.json changed/,
    expects: /^undefined$/,
  },
  'an env file': {
    files: { 'app.js': 'console.log(process.env.WORD);', vars: 'WORD=old' },
    flags: ['--env-file', 'vars'],
    edit: { vars: 'WORD=new' },
    expects: /^new$/,
  },
  'an exit code and an unhandled rejection': {
    files: {
      'app.mjs':
        "process.on('unhandledRejection', (why) => { console.log(why); process.exitCode = 5; }); process.on('beforeExit', () => console.log('drained')); Promise.reject('why');",
    },
    expects: /^why\ndrained$/,
  },
  'a warning of Node': {
    files: { 'app.js': "process.on('warning', ({ code }) => console.log(code)); new Buffer(1);" },
    expects: /DEP0005/,
  },
};
