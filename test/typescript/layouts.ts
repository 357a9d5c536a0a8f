// Projects whose layout matters. `prints` is the right output, and `edit` leads to `thenPrints`.
// With `built`, that file must print the same after tsc, and the build is then left to go stale.

const options = (compilerOptions, more = {}) => ({ compilerOptions, ...more });
const OUTPUT = { module: 'nodenext', rootDir: 'src', outDir: 'dist' };
const word = (text) => `export const word: string = '${text}';`;
const printsWord = (request) => `import { word } from '${request}'; console.log(word);`;

export const PROJECTS = {
  'paths of the nearest tsconfig, and of a referenced one': {
    files: {
      'api/app.ts':
        "import { word } from '@/word'; import { other } from '../lib/src/other'; import { base } from 'util/base'; console.log(word, other, base);",
      'api/src/word.ts': word('api'),
      'api/util/base.ts': "export const base = 'base';",
      'api/tsconfig.json': options({ baseUrl: '.', paths: { '@/*': ['./missing/*', './src/*'] } }),
      'lib/src/other.ts': "export { word as other } from '@/word.js';",
      'lib/src/word.ts': word('lib'),
      'lib/tsconfig.json': {
        files: [],
        references: [{ path: './tsconfig.web.json' }, { path: './tsconfig.server.json' }],
      },
      'lib/tsconfig.web.json': options({ paths: { '@/*': ['./web/*'] } }, { include: ['web'] }),
      'lib/tsconfig.server.json': options({ paths: { '@/*': ['./src/*'] } }, { include: ['src'] }),
      'lib/next/word.ts': word('next'),
    },
    prints: 'api lib base',
    edit: {
      'lib/tsconfig.server.json': options({ paths: { '@/*': ['./next/*'] } }, { include: ['src'] }),
    },
    thenPrints: 'api next base',
  },
  'imports and exports that name the build': {
    files: {
      'src/app.ts':
        "import { word } from '#app/price.js'; import { word as self } from 'shop/price'; console.log(word, self);",
      'src/price.ts': word('old'),
      'tsconfig.json': options({ module: 'nodenext', noEmit: true }),
      'tsconfig.build.json': options(OUTPUT, { include: ['src'] }),
    },
    config: 'tsconfig.build.json',
    manifest: {
      name: 'shop',
      imports: { '#app/*': './dist/*' },
      exports: { './price': './dist/price.js' },
    },
    built: 'dist/app.js',
    prints: 'old old',
    edit: { 'src/price.ts': word('new') },
    thenPrints: 'new new',
  },
  'a referenced package with an old build': {
    files: {
      'src/app.ts': printsWord('kit'),
      'tsconfig.json': options(OUTPUT, { include: ['src'], references: [{ path: './kit' }] }),
      'kit/package.json': { name: 'kit', type: 'module', exports: './dist/index.js' },
      'kit/tsconfig.json': options({ ...OUTPUT, composite: true }, { include: ['src'] }),
      'kit/src/index.ts': "export * from './word.js';",
      'kit/src/word.ts': word('old'),
    },
    links: ['kit'],
    built: 'dist/app.js',
    prints: 'old',
    edit: { 'kit/src/word.ts': word('new') },
    thenPrints: 'new',
  },
  'linked packages that are not built': {
    files: {
      'app.ts':
        "import { word } from 'main'; import { word as b } from 'custom'; import { word as c } from 'unbuilt'; import { word as d } from 'bundled'; console.log(word, b, c, d);",
      'tsconfig.json': options({ customConditions: ['source'] }, { files: ['app.ts'] }),
      'main/package.json': { main: 'index.ts' },
      'main/index.ts': word('main'),
      'custom/package.json': {
        type: 'module',
        exports: { source: './src/index.ts', default: './dist/index.js' },
      },
      'custom/src/index.ts': word('custom'),
      'bundled/package.json': { exports: './dist/index.mjs' },
      'bundled/src/index.ts': word('bundled'),
      'unbuilt/package.json': { main: 'build/index.js' },
      'unbuilt/tsconfig.build.json': options({ outDir: 'build' }, { include: ['lib/**/*.ts'] }),
      'unbuilt/lib/index.ts': word('unbuilt'),
    },
    links: ['main', 'custom', 'unbuilt', 'bundled'],
    prints: 'main custom unbuilt bundled',
    edit: { 'main/index.ts': word('edited') },
    thenPrints: 'edited custom unbuilt bundled',
  },
  'aliases that only supply types, and files that are named like a package': {
    files: {
      'app.ts':
        "import config from 'config'; import dual from 'dual'; import typed from 'typed'; console.log(config, dual, typed);",
      'config.json': { not: 'the package' },
      'types/typed.d.ts': 'declare const word: string; export default word;',
      'tsconfig.json': options({
        baseUrl: '.',
        paths: { dual: ['node_modules/dual'], typed: ['types/typed.d.ts'] },
      }),
      'node_modules/config/index.js': "module.exports = 'config';",
      'node_modules/typed/index.js': "module.exports = 'typed';",
      'node_modules/dual/package.json': { main: 'old.js', exports: './new.js' },
      'node_modules/dual/old.js': "module.exports = 'main';",
      'node_modules/dual/new.js': "module.exports = 'exports';",
    },
    prints: 'config exports typed',
  },
  'the defaults of TypeScript 6': {
    files: {
      'app.ts': `(Reflect as any).metadata = (_: string, type: any) => () => console.log(type.name);
        class A { @((..._: unknown[]) => {}) name!: string | null } console.log(Object.keys(new A()).length);`,
      'tsconfig.json': options({ experimentalDecorators: true, emitDecoratorMetadata: true }),
      'node_modules/typescript/package.json': { version: '6.0.2' },
    },
    prints: 'Object\n1',
  },
  'a tsconfig that appears': {
    files: {
      'src/app.ts': 'class A { id?: number } console.log(Object.keys(new A()).length); export {};',
    },
    prints: '1',
    edit: { 'src/tsconfig.json': options({ target: 'es2020' }) },
    thenPrints: '0',
  },
  'CommonJS that gains an export behind a star': {
    files: {
      'app.mts': "import * as all from './barrel.cjs'; console.log(all.a, all.b);",
      'barrel.cts': "export * from './lib.cjs';",
      'lib.cts': 'export const a = 1;',
    },
    prints: '1 undefined',
    edit: { 'lib.cts': 'export const a = 1, b = 2;' },
    thenPrints: '1 2',
  },
  'an unbuilt package with two tsconfigs for one outDir': {
    files: {
      'app.ts': printsWord('kit'),
      'kit/package.json': { name: 'kit', main: 'lib/index.js' },
      'kit/tsconfig.gen.json': options({ outDir: 'lib' }, { include: ['src/gen'] }),
      'kit/tsconfig.lib.json': options({ outDir: 'lib' }, { include: ['src/gen', 'src'] }),
      'kit/src/gen/index.ts': word('generated'),
      'kit/src/index.ts': word('whole'),
    },
    links: ['kit'],
    prints: 'whole',
  },
  'a fork and a worker with flags of their own': {
    files: {
      'src/app.ts': `import { fork } from 'node:child_process'; import { Worker } from 'node:worker_threads';
        const child = process.argv[1].replace(/app(?=\\..s$)/, 'child');
        fork(child, { execArgv: [] }).on('exit', () => new Worker(child, { execArgv: ['--no-warnings'] }));`,
      'src/child.ts': `enum Kind { child } console.log(Kind[0]); ${printsWord('./word.js')}`,
      'src/word.ts': word('old'),
      'tsconfig.json': options(OUTPUT, { include: ['src'] }),
    },
    built: 'dist/app.js',
    prints: 'child\nold\nchild\nold',
    edit: { 'src/word.ts': word('new') },
    thenPrints: 'child\nnew\nchild\nnew',
  },
  'a file outside include': {
    files: {
      'src/app.ts': "import { User } from '../lib/user.js'; console.log(new User().id);",
      'lib/user.ts':
        'class Base { constructor() { Object.assign(this, { id: 1 }); } } export class User extends Base { id!: number; }',
      'tsconfig.json': options(
        { module: 'nodenext', target: 'es2021', outDir: 'dist' },
        { include: ['src'] },
      ),
    },
    built: 'dist/src/app.js',
    prints: '1',
  },
  'files that are imported only for their types': {
    files: {
      'app.ts': `import { K, Role } from './barrel.js';
        (Reflect as any).metadata = (_: string, type: any) => () => console.log(K.A, type.name);
        class A { @((..._: unknown[]) => {}) role!: Role }`,
      'barrel.ts': "export * from '../shared/types.js';",
      '../shared/types.ts': "export const enum K { A = 7 } export enum Role { A = 'a' }",
      'tsconfig.json': options({ experimentalDecorators: true, emitDecoratorMetadata: true }),
    },
    prints: '7 String',
    edit: { '../shared/types.ts': 'export const enum K { A = 8 } export enum Role { A }' },
    thenPrints: '8 Number',
  },
  'a re-exported value that becomes a type': {
    files: {
      'app.ts': "import * as all from './barrel.js'; console.log(Object.keys(all).sort().join());",
      'barrel.ts': "export { User, make } from './user.js';",
      'user.ts': 'export class User {} export const make = 1;',
    },
    prints: 'User,make',
    edit: { 'user.ts': 'export interface User {} export const make = 1;' },
    thenPrints: 'make',
  },
};
