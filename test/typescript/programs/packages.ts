export const installed = (name, files, manifest = {}) =>
  Object.fromEntries(
    Object.entries({ 'package.json': { name, version: '1.0.0', ...manifest }, ...files }).map(
      ([file, content]) => [`node_modules/${name}/${file}`, content],
    ),
  );

/** The packages that the programs import. */
export const PACKAGES = {
  ...installed('callable', {
    'index.js': "module.exports = () => 'called'; module.exports.named = 'named';",
    'index.d.ts':
      'declare function f(): string; declare namespace f { const named: string; interface Options {} type Id = number } export = f;',
  }),
  ...installed('marked', {
    'index.js':
      "exports.__esModule = true; exports.default = 'default'; exports.Client = class Client {};",
    'index.d.ts':
      "export * from './types'; export declare class Client {} declare const d: string; export default d;",
    'types.d.ts':
      'export interface Config {} export declare const enum Flag { On = 4, Off = On * 2 } export type Name = string;',
  }),
  ...installed('wrapped', {
    'index.js': "exports.Model = class Model {}; exports.Mode = { On: 'on' };",
    'index.d.ts':
      "declare module 'wrapped' { export class Model {} export interface Document {} type Key = string; enum Mode { On = 'on' } }",
  }),
  ...installed('@types/node', {
    'index.d.ts': '/// <reference path="crypto.d.ts" />',
    'crypto.d.ts': `declare module 'crypto' { type UUID = \`\${string}-\${string}\`; class KeyObject {} interface HashOptions {} }
      declare module 'node:crypto' { export * from 'crypto'; }`,
  }),
  ...installed('untyped', { 'index.js': 'exports.Thing = class Thing {};' }),
  ...installed('@types/untyped', {
    'index.d.ts': 'export class Thing {} export interface Request {}',
  }),
  ...installed(
    'modern',
    {
      'index.js': "console.log('modern runs'); export class A {}",
      'index.d.ts': 'export declare class A {}',
    },
    { type: 'module', exports: './index.js' },
  ),
  ...installed(
    'view',
    {
      'index.js':
        'exports.jsx = exports.jsxs = (tag, props, key) => [tag, props, key]; exports.Fragment = "fragment";',
    },
    { exports: { './jsx-runtime': './index.js' } },
  ),
};
