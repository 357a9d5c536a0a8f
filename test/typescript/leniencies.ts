// Programs that tsc or Node would reject, and that reloader has always run. The first file is the entry.
import { installed, PACKAGES } from './programs/packages.ts';

const tsconfig = (compilerOptions) => ({ 'tsconfig.json': { compilerOptions } });

/** For ESM and CommonJS packages alike. */
export const LENIENCIES = {
  'imports without an extension, of directories and of JSON': {
    files: {
      'app.ts': `import { a } from './a'; import { b } from './b.ts'; import { c } from './c.js'; import { d } from './d'; import { e } from './e.service';
        import { f } from './d/up'; import data, { n } from './data.json'; import { m } from './more.json' with { type: 'json' }; import old from './old.json' assert { type: 'json' };
        import deep from 'loose/deep'; import folder from 'loose/folder'; import { source } from 'unbuilt'; import { bundled } from 'for-bundlers'; import { script } from './script.js';
        console.log(a, b, c, d, e, f, data.n, n, m, old, deep, folder, source, bundled, script);`,
      'a.ts': 'export const a = 1;',
      'b.ts': 'export const b = 2;',
      'c.tsx': 'export const c = 3;',
      'd/index.ts': 'export const d = 4;',
      'd/up.ts': "export { d as f } from '.';",
      'e.service.ts': 'export const e = 5;',
      'script.js': "import { a } from './a.js'; export const script = a;",
      'data.json': { n: 6 },
      'more.json': { m: 7 },
      'old.json': [8],
      ...installed('loose', {
        'deep.js': 'module.exports = 9;',
        'folder/index.js': 'module.exports = 10;',
      }),
      ...installed(
        'unbuilt',
        { 'index.ts': 'export const source: number = 11;' },
        { main: 'index.ts' },
      ),
      ...installed(
        'for-bundlers',
        { 'index.js': "export * from './part';", 'part.js': 'export const bundled = 12;' },
        { type: 'module', main: 'index.js' },
      ),
    },
    prints: '1 2 3 4 5 4 6 6 7 [ 8 ] 9 10 11 12 1',
  },
  'default imports without esModuleInterop, and names above their import': {
    files: {
      'app.ts': `start(); console.log(new Box().size, callable(), path.sep.length, all.default());
        import { Box, word } from './lib'; import callable from 'callable'; import path from 'node:path'; import * as all from 'callable';
        function start() { console.log(word); }`,
      'lib.ts': "export class Box { size = 1; } export const word = 'early';",
      ...PACKAGES,
      ...tsconfig({ module: 'commonjs', esModuleInterop: false }),
    },
    prints: 'early\n1 called 1 called',
  },
  'import.meta, a hashbang, and variables that CommonJS also has': {
    files: {
      'app.ts': `#!/usr/bin/env tsx
        import { createRequire } from 'node:module'; import { basename, dirname } from 'node:path'; import { fileURLToPath } from 'node:url';
        const __filename = fileURLToPath(import.meta.url), __dirname = dirname(__filename);
        const require = createRequire(import.meta.url);
        export const module = { __dirname };
        console.log(basename(__filename), module.__dirname === import.meta.dirname, require('./lib').word);`,
      'lib.ts': "export const word: string = 'required';",
    },
    prints: 'app.ts true required',
  },
  'require of ES modules, and import() of a URL': {
    files: {
      'app.cts': `import { pathToFileURL } from 'node:url';
        console.log(require('./typed.mts').word, require('./plain.mjs').word);
        import(pathToFileURL('late.ts').href).then(({ word }) => console.log(word));`,
      'typed.mts': "export { word } from './inner.mjs';",
      'inner.mts': "export const word: string = 'typed';",
      'plain.mjs': "export { word } from './inner.mts';",
      'late.ts': "export const word: string = 'late';",
    },
    prints: 'typed typed\nlate',
  },
  'top-level await': {
    files: {
      'app.ts':
        "import { slow } from './slow'; import { fast } from './fast'; console.log(slow, fast, await 3);",
      'slow.ts': 'export const slow = await Promise.resolve(1);',
      'fast.ts': 'export const fast = 2;',
    },
    prints: '1 2 3',
  },
  'standard decorators with metadata, using, and JSX in JavaScript': {
    files: {
      'app.ts': `import { view } from './view';
        const tag = (_: unknown, { metadata, name }: any) => { metadata.tagged = name; };
        class A { @tag accessor x = 1; }
        class B extends A { @tag y() {} }
        const key = (Symbol as any).metadata ?? Symbol.for('Symbol.metadata');
        (async () => {
          await using r = { async [Symbol.asyncDispose]() { console.log('disposed'); } };
          console.log(A[key].tagged, Object.getPrototypeOf(B[key]).tagged, view);
        })();`,
      'view.jsx': 'const React = { createElement: (tag) => tag }; export const view = <p />;',
    },
    prints: 'x x p\ndisposed',
  },
  TSX_TSCONFIG_PATH: {
    files: {
      'app.ts': "import { from } from '@lib'; console.log(from);",
      'named.ts': "export const from = 'named';",
      'config/dev.json': { compilerOptions: { paths: { '@lib': ['../named.ts'] } } },
      ...tsconfig({ paths: { '@lib': ['./missing.ts'] } }),
    },
    env: { TSX_TSCONFIG_PATH: 'config/dev.json' },
    prints: 'named',
  },
  'a step that says tsx': {
    files: {
      'app.ts': 'enum E { step } console.log(E[0]);',
      'reloader.toml': 'scripts = ["tsx app.ts"]',
    },
    args: [],
    prints: 'step',
  },
  // A stand-in for pino's transports and for plugin loaders such as Fastify's.
  'a package that loads TypeScript, in a worker and by looking for a runner': {
    files: {
      'app.ts': `import host from 'host'; import { resolve } from 'node:path';
        host.autoload(resolve('plugin.ts')).then(() => host.transport(resolve('transport.ts')));`,
      'plugin.ts': "console.log('plugin' as string); export {};",
      'transport.ts': "import { word } from './word'; export default (): string => word;",
      'word.ts': "export const word: string = 'transport';",
      ...installed('host', {
        'index.js': `const { Worker } = require('worker_threads');
          const hasRunner = process._preload_modules.join().includes('tsx') && '.ts' in require.extensions;
          exports.autoload = (file) => hasRunner && import(require('url').pathToFileURL(file));
          exports.transport = (file) => new Worker(__dirname + '/worker.js', { workerData: file }).on('message', console.log);`,
        'worker.js': `const { parentPort, workerData } = require('worker_threads');
          require('./real-import')(require('url').pathToFileURL(workerData).href).then((loaded) => parentPort.postMessage((loaded.default.default ?? loaded.default)()));`,
        'real-import.js': "module.exports = new Function('url', 'return import(url)');",
      }),
    },
    prints: 'plugin\ntransport',
  },
  'a preload that hooks imports, as Sentry and OpenTelemetry do': {
    files: {
      'app.ts':
        "import { word } from './word'; import('traced').then(({ name }) => console.log(word, name, typeof require === 'undefined' || require.main === module));",
      'word.ts': "export const word: string = 'app';",
      'instrument.ts': `import { register } from 'node:module'; import { pathToFileURL } from 'node:url'; import * as iitm from 'import-in-the-middle';
        register('import-in-the-middle/hook.mjs', pathToFileURL('./'));
        new iitm.Hook(['traced'], (exported: any) => { exported.name = 'hooked'; });`,
      ...installed(
        'traced',
        { 'index.js': "export const name = 'plain';" },
        { type: 'module', exports: { import: './index.js' } },
      ),
    },
    links: ['import-in-the-middle'],
    args: ['--import=./instrument.ts', 'app.ts'],
    env: { NODE_NO_WARNINGS: '1' },
    prints: 'app hooked true',
  },
  "a debugger's line, source text and local names": {
    files: {
      'app.ts': `import { Session } from 'node:inspector'; import { SourceMap } from 'node:module'; import { double } from './lib';
        const session = new Session(), maps = new Map();
        session.connect();
        session.on('Debugger.scriptParsed', ({ params }) => maps.set(params.scriptId, params.sourceMapURL));
        session.on('Debugger.paused', ({ params: { callFrames: [{ location, scopeChain, functionName }] } }) => {
          const map = JSON.parse(atob(maps.get(location.scriptId).split(',')[1]));
          const { originalLine } = new SourceMap(map).findEntry(location.lineNumber, location.columnNumber!) as any;
          session.post('Runtime.getProperties', { objectId: scopeChain[0].object.objectId! }, (_, { result }) =>
            console.log(functionName, originalLine + 1, map.sourcesContent[0].split('\\n')[0], result.map(({ name }) => name).join()));
        });
        session.post('Debugger.enable');
        double(1);
        session.disconnect();`,
      'lib.ts':
        'interface Unused {}\n\nexport function double(amount: number) {\n  const doubled = amount * 2;\n  debugger;\n  return doubled;\n}',
    },
    args: ['--inspect=127.0.0.1:0', 'app.ts'],
    prints: /^double 5 interface Unused {} amount,doubled$/m,
  },
};
