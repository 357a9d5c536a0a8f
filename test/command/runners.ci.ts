// Runs dev scripts under the real process runners and behind reloader, and compares what starts.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, before, describe, it } from 'node:test';
import { markedProcesses } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';

const TOOLS =
  'concurrently@9 npm-run-all2@8 nodemon@3 cross-env@7 dotenv-cli@11 pnpm@10 yarn@1 turbo@2';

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

/** Starts `npm run dev` with and without reloader, and compares the programs that report. */
async function compare(project, count) {
  project.link('node_modules', tools.path('node_modules'));
  const env = { TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' };
  const real = project.spawn(['npm', 'run', 'dev'], { env });
  const ours = project.start(['npm', 'run', 'dev'], { env });
  const started = async (session) => {
    await session.sees(/ran \[.*\]$/, count);
    return session.output.match(/ran \[.*/g).sort();
  };
  try {
    const [actual, expected] = await Promise.all([ours, real].map(started));
    assert.deepEqual(actual, expected);
    // With the real nodemon inside, the comparison would prove nothing.
    assert.doesNotMatch(ours.output, /\[nodemon\]/);
    return ours;
  } finally {
    for (const pid of markedProcesses(real.mark)) process.kill(pid, 'SIGKILL');
  }
}

describe('reloader starts the same programs, with the same arguments, variables and directories', () => {
  for (const [dev, count] of LINES) {
    it(dev, async (t) => {
      const manifest = { name: 'root', scripts: { ...SCRIPTS, dev } };
      await compare(new Project(t, { ...FILES, 'package.json': manifest }), count);
    });
  }
});

describe('in a workspace, reloader starts the same programs as', () => {
  const member = (directory, name, scripts, dependencies = {}) => ({
    [`${directory}/package.json`]: { name, version: '1.0.0', scripts, dependencies },
    [`${directory}/app.js`]: FILES['app.js'],
    [`${directory}/task.js`]: REPORT,
  });
  for (const [manager, dev, count, order] of [
    ['npm', 'npm run dev -w apps/api -- a', 1],
    ['npm', 'npm run serve --workspaces --if-present', 2, /task\.js.*api.app\.js/s],
    ['pnpm', 'pnpm -r --parallel dev a', 2],
    ['pnpm', 'pnpm --filter "@shop/api..." run serve', 2, /task\.js.*api.app\.js/s],
    ['yarn', 'yarn workspace @shop/api dev a', 1],
    ['npm', 'turbo run dev -- a', 3, /task\.js.*api.app\.js/s],
    ['npm', 'turbo dev --filter=@shop/api', 2],
  ] as const) {
    it(dev, async (t) => {
      const project = new Project(t, {
        'package.json': {
          name: 'root',
          private: true,
          scripts: { dev },
          workspaces: ['packages/*', 'apps/*'],
          packageManager: dev.startsWith('turbo') ? 'npm@10.0.0' : undefined,
        },
        'package-lock.json': { lockfileVersion: 3, packages: {} },
        'pnpm-workspace.yaml': 'packages: [packages/*, apps/*]',
        'turbo.json': {
          // turbo would drop the variable by which the test finds what it has to stop.
          globalPassThroughEnv: ['TEST_MARK'],
          tasks: {
            build: { cache: false },
            dev: { dependsOn: ['^build'], persistent: true, cache: false },
          },
        },
        ...member('packages/lib', 'lib', { build: 'node task.js', serve: 'node task.js' }),
        ...member('apps/web', 'web', { dev: 'node app.js' }),
        ...member(
          'apps/api',
          '@shop/api',
          { dev: 'nodemon app.js', serve: 'nodemon app.js' },
          { lib: manager === 'pnpm' ? 'workspace:*' : '*' },
        ),
      });
      const ours = await compare(project, count);
      if (order) assert.match(ours.output.match(/ran \[.*/g).join(), order);
    });
  }
});
