// Each install fetches and builds for half a minute, so `.ci/run` runs these and `npm test` does not.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { describe, it } from 'node:test';
import { promisify } from 'node:util';
import { Project } from './helpers/project.ts';
import { ROOT } from './helpers/session.ts';

// `npm test` sets variables that would point a second npm at this checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(registry|cache|userconfig))|^NODE_TEST/.test(name),
  ),
);
const run = async (cwd, program, ...args) =>
  (await promisify(execFile)(program, args, { cwd, env })).stdout.trim();

/** Copies the checkout as it would be committed, with nothing installed or built. */
async function copyCheckout(to) {
  const files = await run(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\n').filter((file) => existsSync(ROOT + file)))
    cpSync(ROOT + file, `${to}/${file}`);
}

const SOURCES = {
  async tarball(copy) {
    return `${copy}/${await run(copy, 'npm', 'pack', '--silent')}`;
  },
  async 'git URL'(copy) {
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Copy']])
      await run(copy, 'git', ...args);
    return `git+file://${copy}`;
  },
};

describe('installed outside the checkout', () => {
  for (const [name, sourceOf] of Object.entries(SOURCES)) {
    it(`from a ${name}, it runs TypeScript and has types`, async (t) => {
      const project = new Project(t, {
        'package.json': { type: 'module' },
        'app.ts': 'enum Word { installed } console.log(Word[0]);',
        'host.ts': `import { start } from 'reloader';
          const reloader = await start({ scripts: ['a'], web: { port: 1 } });
          reloader.on('exit', (event) => event.code?.toFixed());
          // @ts-expect-error
          reloader.on('start', (event) => event.code);
          // @ts-expect-error
          await start({ on_busy: 'never' });`,
      });
      const copy = project.path('../copy');
      await copyCheckout(copy);
      const flags = ['--prefer-offline', '--no-audit', '--no-fund'];
      await run(project.root, 'npm', 'install', ...flags, await sourceOf(copy));
      // A dependency's command, such as `dotenv` or `tsc`, could take the place of the project's own.
      assert.deepEqual(readdirSync(project.path('node_modules/.bin')), ['reloader']);
      const session = project.spawn([
        project.path('node_modules/.bin/reloader'),
        '--once',
        'app.ts',
      ]);
      assert.deepEqual([await session.ended(), session.stdout], [0, 'installed\n']);
      const check = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'host.ts'];
      await run(project.root, `${ROOT}node_modules/.bin/tsc`, ...check);
    });
  }
});
