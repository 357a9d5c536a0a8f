// Builds dist/: the command, the library, the files that run inside apps, the types and the schema.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { installIfStale } from './install.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
installIfStale();

const { build } = await import('esbuild');
const { tsImport } = await import('tsx/esm/api');
const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const common = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  outdir: 'dist',
  // zod is a hundred small files that are slow to import, so it alone is bundled.
  external: Object.keys(dependencies).filter((name) => name !== 'zod'),
  logLevel: 'warning',
};

const require = createRequire(import.meta.url);
const exportsOf = (builtin) => Object.keys(require(builtin));

/**
 * In an ES module, a named import from Node keeps its value when somebody patches the module, and
 * the default import is the module itself. This keeps that true in a CommonJS bundle, so that the
 * app's mocks do not reach our code.
 */
const copiedBuiltins = {
  name: 'copied-builtins',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^node:/ }, ({ path, namespace }) =>
      namespace === 'copy' ? { path, external: true } : { path, namespace: 'copy' },
    );
    onLoad({ filter: /^/, namespace: 'copy' }, ({ path }) => ({
      contents: `
        const real = require('${path}');
        export default real;
        ${exportsOf(path)
          .map((name) => `export const ${name} = /* @__PURE__ */ (() => real.${name})();`)
          .join('\n')}`,
    }));
  },
};

rmSync('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: {
    cli: 'src/cli/main.ts',
    index: 'src/index.ts',
    probe: 'src/runtime/standby/probe.ts',
    rescue: 'src/run/process/rescue.ts',
    'hooks-thread': 'src/typescript/hooks/hooks-thread.ts',
  },
  format: 'esm',
  splitting: true,
  define: { VERSION: JSON.stringify(version) },
});
await build({
  ...common,
  entryPoints: {
    'preload-javascript': 'src/runtime/preload-javascript.ts',
    'preload-signals': 'src/runtime/preload-signals.ts',
    // Plugin loaders such as Fastify's take .ts files only if a preload has "tsx" in its name.
    'preload-tsx': 'src/runtime/preload-typescript.ts',
  },
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  define: { 'import.meta.filename': '__filename', 'import.meta.dirname': '__dirname' },
  inject: ['src/runtime/originals.ts'],
  plugins: [copiedBuiltins],
});
await build({
  ...common,
  entryPoints: ['src/cli/ctl/ctl.ts'],
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
});
// One file, whose compiled code is cached, starts much faster than the same code as ES modules.
await build({
  ...common,
  entryPoints: ['src/cli/run.ts'],
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: {
    js: "'use strict'; const bundleUrl = require('node:url').pathToFileURL(__filename).href;",
  },
});
chmodSync('dist/cli.js', 0o755);
copyFileSync('node_modules/zod/LICENSE', 'dist/zod.LICENSE');

if (!process.argv.includes('--code-only')) {
  const { jsonSchema } = await tsImport('../src/config/schema/json-schema.ts', import.meta.url);
  writeFileSync('dist/schema.json', `${JSON.stringify(jsonSchema())}\n`);
  const tsc = require.resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { stdio: 'inherit' });
}
