// Runs dev lines under the real tools and behind reloader, and compares what happens.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { delimiter, dirname } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { markedProcesses } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { CLI } from '../helpers/session.ts';

const TOOLS =
  'nodemon@3 tsx@4 ts-node-dev@2 node-dev@8 ts-node@10 typescript@5 cross-env@7 dotenv-cli@11';

const SETTLE_MS = 1500;

const PROGRAM = `// @ts-nocheck
require('../lib/used.js');
const { A, B, TS_NODE_DEV, npm_lifecycle_event, npm_package_version } = process.env;
const variables = { A, B, TS_NODE_DEV, npm_lifecycle_event, npm_package_version };
console.log('ran', JSON.stringify([require('path').basename(__filename), process.argv.slice(2), globalThis.preloaded, variables]));
setInterval(() => {}, 1e6);
`;

const FILES = {
  'package.json': {
    version: '1.2.3',
    scripts: {
      dev: 'cross-env A=1 nodemon -w lib -x "npm run -s serve"',
      serve: 'ts-node -T src/main a',
    },
  },
  'tsconfig.json': { compilerOptions: { module: 'commonjs' } },
  '.env': 'A=file\nB=$A/b\n',
  'pre.js': 'globalThis.preloaded = true',
  'src/app.js': PROGRAM,
  'src/main.ts': PROGRAM,
  'lib/used.js': '',
  'lib/unused.js': '',
  'views/a.html': '',
};

/** Each line, a file that restarts it, and one that does not. */
const LINES = [
  ['nodemon src/app.js --watch lib -e js -- --port 1', 'lib/unused.js', 'pre.js'],
  ['nodemon -r ./pre.js -e html src/app.js', 'views/a.html', 'lib/used.js'],
  ['nodemon --exec ts-node --ignore lib -e js,ts src/main.ts a', 'pre.js', 'lib/used.js'],
  ['A=shell dotenv -e .env -- nodemon src/app', 'lib/unused.js', 'views/a.html'],
  ['npm run -s dev', 'lib/unused.js', 'pre.js'],
  ['tsx watch src/main a --include b', 'lib/used.js', 'lib/unused.js'],
  ['tsx watch --include views --exclude ./lib src/main.ts', 'views/a.html', 'lib/used.js'],
  ['tsx watch --env-file=.env -r ./pre.js src/app.js', 'lib/used.js', 'views/a.html'],
  ['ts-node-dev --respawn --transpile-only src/main.ts a --b', 'lib/used.js', 'lib/unused.js'],
  ['tsnd -T --watch views --ignore-watch lib -- src/main', 'views/a.html', 'lib/used.js'],
  ['tsnd -T -r ./pre.js src/main.ts a -- b', 'lib/used.js', 'views/a.html'],
  ['node-dev --no-notify src/app a -- --b', 'lib/used.js', 'lib/unused.js'],
  ['node-dev --no-notify --ignore lib -r ./pre.js src/app.js', 'src/app.js', 'lib/used.js'],
  ['node-dev src/main.ts a --notify=false', 'lib/used.js', 'views/a.html'],
  ['A=shell node --watch --env-file=.env src/app a', 'lib/used.js', 'lib/unused.js'],
  ['node --watch -r ./pre.js src/app.js --watch', 'lib/used.js', 'views/a.html'],
  ['node --watch-path=views src/app.js', 'views/a.html', 'lib/used.js'],
];

const tools = new Project();
before(() => {
  const flags = ['--prefix', tools.root, '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', ...flags, ...TOOLS.split(' ')], { stdio: 'ignore' });
});
after(() => tools.close());

describe('reloader runs the same program, and restarts for the same files, as', () => {
  for (const [line, watched, unwatched] of LINES) {
    it(line, async (t) => {
      const project = new Project(t, FILES);
      project.link('node_modules', tools.path('node_modules'));
      const PATH = [
        project.path('node_modules/.bin'),
        dirname(process.execPath),
        process.env.PATH,
      ].join(delimiter);
      const real = project.spawn(['sh', '-c', `exec env ${line}`], { env: { PATH } });
      const ours = project.spawn(['sh', '-c', `exec node '${CLI}' ${line}`], { env: { PATH } });
      const both = (times) =>
        Promise.all([real, ours].map((session) => session.sees(/ran (\[.*)/, times)));
      try {
        const [expected, actual] = await both(1);
        assert.deepEqual(JSON.parse(actual), JSON.parse(expected));
        // The tools tell nobody when their watches are in place, or that they let a change pass.
        await sleep(SETTLE_MS);
        project.write(unwatched, `${FILES[unwatched]}\n`);
        await sleep(SETTLE_MS);
        assert.deepEqual([real.count('ran ['), ours.count('ran ['), ours.changes], [1, 1, []]);
        project.write(watched, `${FILES[watched]}\n`);
        await both(2);
      } finally {
        // Some of the tools leave their app running.
        for (const pid of markedProcesses(real.mark)) process.kill(pid, 'SIGKILL');
      }
    });
  }
});
