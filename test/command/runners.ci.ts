// Runs dev scripts under the real process runners and behind reloader, and compares what starts.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, before, describe, it } from 'node:test';
import { markedProcesses } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';

const TOOLS = 'concurrently@9 npm-run-all2@8 nodemon@3 cross-env@7 dotenv-cli@11';

const REPORT = `const { A, B, C, INIT_CWD, npm_lifecycle_event, npm_package_name } = process.env;
const variables = { A, B, C, INIT_CWD, npm_lifecycle_event, npm_package_name };
console.log('ran', JSON.stringify([__filename, process.argv.slice(2), process.cwd(), variables]));
`;

const SCRIPTS = {
  gen: 'node task.js gen',
  'dev:api': 'cross-env A=api nodemon app.js api',
  'dev:web': 'node app.js web',
  'dev:web:css': 'node app.js css',
  prehooked: 'node task.js pre',
  hooked: 'nodemon app.js hooked',
};

const FILES = {
  '.env': 'A=file\nB=x-$C\n',
  'task.js': REPORT,
  'app.js': `${REPORT}setInterval(() => {}, 1e6);`,
  'server/app.js': `${REPORT}setInterval(() => {}, 1e6);`,
  'server/package.json': { name: 'server', scripts: { dev: 'nodemon app.js' } },
};

/** Each "dev" script, and how many programs it starts. */
const LINES = [
  [`A=1 concurrently -k -n a,b "nodemon app.js 'a b' \\"c\\"" "B=2 node app.js d"`, 2],
  ['concurrently "npm:dev:*(!css) -- x" "npm run hooked"', 4],
  ['concurrently -P "nodemon app.js {1}" "node app.js {@} {*}" -- a "b c"', 2],
  ['concurrently "cd server && npm run dev" "npm run dev --prefix server -- b"', 2],
  ['run-p dev:*', 2],
  ['run-p -l "dev:** -- {1}" -- a', 3],
  ['npm-run-all gen --parallel dev:api dev:web', 3],
  ['run-s gen hooked', 3],
  ['node app.js a & (cd server && nodemon app.js b) & wait', 2],
  ['node task.js a; export B=2 && node task.js b && A=1 nodemon app.js c', 3],
  ['node task.js a && cd server && A=1 nodemon app.js c', 2],
  ['node task.js && cross-env A=1 dotenv -o -v C=v -- nodemon app.js', 2],
  ['dotenv -- concurrently "C=v nodemon app.js a" "C=w node app.js b"', 2],
] as const;

const tools = new Project();
before(() => {
  const flags = ['--prefix', tools.root, '--ignore-scripts', '--no-audit', '--no-fund'];
  execFileSync('npm', ['install', ...flags, ...TOOLS.split(' ')], { stdio: 'ignore' });
});
after(() => tools.close());

describe('reloader starts the same programs, with the same arguments, variables and directories', () => {
  for (const [dev, count] of LINES) {
    it(dev, async (t) => {
      const project = new Project(t, {
        ...FILES,
        'package.json': { name: 'root', scripts: { ...SCRIPTS, dev } },
      });
      project.link('node_modules', tools.path('node_modules'));
      const real = project.spawn(['npm', 'run', 'dev']);
      const ours = project.start(['npm', 'run', 'dev']);
      const started = async (session) => {
        await session.sees(/ran \[.*\]$/, count);
        return session.output.match(/ran \[.*/g).sort();
      };
      try {
        assert.deepEqual(...(await Promise.all([ours, real].map(started))));
        // With the real nodemon inside, the comparison would prove nothing.
        assert.doesNotMatch(ours.output, /\[nodemon\] starting/);
      } finally {
        for (const pid of markedProcesses(real.mark)) process.kill(pid, 'SIGKILL');
      }
    });
  }
});
