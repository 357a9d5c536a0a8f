// Runs each watching compiler by itself and behind reloader, and compares the app that it starts.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, before, describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';

const TOOLS =
  '@nestjs/cli@11 @swc/cli@0.8 @swc/core@1 chokidar@5 ts-loader@9 tsc-watch@7 tsup@8 tsdown@0.21 typescript@5 nodemon@3 concurrently@9';

const MAIN = `import { value } from './value';
declare const process: any, console: any, setInterval: any;
const { A, npm_lifecycle_event } = process.env;
const entry = process.argv[1].slice(process.cwd().length).replace(/\\.js$/, '');
console.log('ran', value, JSON.stringify([entry, process.argv.slice(2), A, npm_lifecycle_event, process.sourceMapsEnabled]));
setInterval(() => {}, 1e6);
`;

const FILES = {
  'tsconfig.json': {
    compilerOptions: { module: 'commonjs', outDir: 'dist', lib: ['es5'], types: [] },
    include: ['src'],
  },
  'src/main.ts': MAIN,
  'src/value.ts': 'export const value = 1;',
};

const LINES = [
  'A=1 nest start --watch -- a',
  'nest start --watch -b swc',
  'nest start --watch --webpack',
  'tsc-watch --onSuccess "node dist/main.js a"',
  'tsup src/main.ts --watch src --onSuccess "A=2 node dist/main.js"',
  'tsdown src/main.ts --watch --on-success "node dist/main.mjs"',
  'tsc && concurrently "tsc -w" "nodemon dist/main.js"',
];

describe('watching compilers', { concurrency: 2 }, () => {
  const tools = new Project(undefined, { 'package.json': {} });
  before(() => {
    const args = ['install', '--no-audit', '--no-fund', ...TOOLS.split(' ')];
    execFileSync('npm', args, { cwd: tools.root, timeout: 240_000 });
  });
  after(() => tools.close());

  for (const line of LINES) {
    it(line, async (t) => {
      const create = () => {
        const project = new Project(t, { ...FILES, 'package.json': { scripts: { dev: line } } });
        project.link('node_modules', tools.path('node_modules'));
        return project;
      };
      const real = create().spawn(['npm', 'run', 'dev'], { detached: true });
      const expected = await real.sees(/ran 1 (.*)/);
      process.kill(-real.pid, 'SIGINT');

      const project = create();
      const session = project.start(['-V', 'npm', 'run', 'dev']);
      const wait = () => project.run(['--ctl', 'wait']);
      assert.equal(await session.sees(/ran 1 (.*)/), expected);
      await session.sees('standby ready');
      project.write('src/value.ts', 'export const value = 2;');
      assert.equal((await wait()).status, 0);
      assert.deepEqual(session.all(/ran (\d)/), ['1', '2'], session.output);
      assert.match(session.output, /warm start/);

      project.write('src/value.ts', 'export const value = = 3;');
      const failed = await wait();
      assert.equal(failed.status, 1, session.output);
      assert.match(failed.stdout, /value\.ts/);

      project.writeAll({ 'README.md': '', 'src/value.ts': 'export const value = 4;' });
      assert.equal((await wait()).status, 0, session.output);
      assert.deepEqual(
        session.all(/ran (\d)/).filter((value) => value !== '3'),
        ['1', '2', '4'],
      );
    });
  }
});
