import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { testCases } from '../formats/cases.ts';
import { app } from '../helpers/apps.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const FILES = { 'api.js': '', 'job.js': '', 'server/app.js': '' };
const manifest = (scripts) => ({ 'package.json': { scripts } });

/** Cases for `npm run dev`, each titled with its "dev" script. */
const devScripts = (cases) =>
  testCases(
    Object.fromEntries(
      Object.entries(cases).map(([dev, { scripts, files, flags = [], ...given }]) => [
        [...flags, dev].join(' '),
        {
          args: [...flags, 'npm', 'run', 'dev'],
          ...given,
          files: { ...FILES, ...manifest({ dev, ...scripts }), ...files },
        },
      ]),
    ),
  );
const UNWATCHED = { commands: ['npm run dev'], keys: { watch: false } };
const WHOLE = { commands: ['npm run dev'], keys: { watch: true } };
const named = (...names) => ({ check: (resolved) => assert.deepEqual(resolved.names, names) });

describe('a chain', () => {
  devScripts({
    'gen a && gen "b c" && nodemon api.js': {
      commands: ['node api.js'],
      keys: { setup: ['gen a', 'gen "b c"'] },
    },
    'gen || true && nodemon api.js': { keys: { setup: ['gen || true'] } },
    'gen; nodemon api.js; # done': { commands: ['node api.js'] },
    'gen; nodemon api.js': { check: ({ main }) => assert.equal(main.setup[0].allow_failure, true) },
    'gen && cd server && nodemon app.js': {
      keys: { setup: ['cd .. && (gen)'] },
      count: ['server/app.js', '-api.js'],
    },
    'gen && cd .. && nodemon app.js': {
      flags: ['-C', 'server'],
      files: {
        'app.js': '',
        'server/package.json': { scripts: { dev: 'gen && cd .. && nodemon app.js' } },
      },
      keys: { setup: ['cd server && (gen)'] },
    },
    'cd server && npm run dev': {
      files: { 'server/package.json': { scripts: { dev: 'nodemon app.js' } } },
      commands: ['node app.js'],
    },
    'npm run dev --prefix server': {
      files: { 'server/package.json': { scripts: { dev: 'nodemon app.js' } } },
      count: ['server/app.js', '-api.js'],
    },
    'export A=1 && nodemon api.js': { check: ({ main }) => assert.equal(main.environment.A, '1') },
    'nodemon api.js': { scripts: { predev: 'gen' }, keys: { setup: ['gen'] } },
    'run-s gen serve': {
      scripts: { gen: 'gen', serve: 'nodemon api.js' },
      commands: ['node api.js'],
      keys: { setup: ['npm run gen'] },
    },
    'migrate && dotenv -e .env.test -- nodemon api.js': {
      each: [
        { name: 'before', setup: ['migrate'], depends_on: [] },
        { name: 'dev', setup: [], depends_on: ['before'] },
      ],
      check: ({ main }) => assert.deepEqual(main.env_file, []),
    },
    'nodemon api.js | format -c | tee log': {
      commands: ['node api.js'],
      check: ({ main }) => assert.equal(main.pipe.display, 'format -c | tee log'),
    },
    'tsc && node api.js': WHOLE,
    'run-p lint test': { ...WHOLE, scripts: { lint: 'lint', test: 'test' } },
  });
});

describe('a line that holds a watcher and cannot be read runs once', () => {
  devScripts({
    '. ./env.sh && nodemon api.js': UNWATCHED,
    'nodemon api.js || true': UNWATCHED,
    'nodemon api.js > log': UNWATCHED,
    'tail -f log | nodemon api.js': UNWATCHED,
    'deno task dev': UNWATCHED,
    'npm test -- --watch': UNWATCHED,
    'node ace serve --hmr': UNWATCHED,
    'nuxt --port 3001': UNWATCHED,
    'nuxt build': WHOLE,
    'nodemon --inspect=$PORT api.js': UNWATCHED,
    'nodemon api.js && echo done': UNWATCHED,
    'cd nowhere && nodemon api.js': UNWATCHED,
    'node --run api': { ...UNWATCHED, scripts: { api: 'nodemon api.js' } },
    'bun run api': { ...UNWATCHED, scripts: { api: 'nodemon api.js' } },
    'sh -c "nodemon api.js"': UNWATCHED,
    'turbo watch dev': UNWATCHED,
    'lerna run dev --parallel': UNWATCHED,
    'pnpm -r --resume-from a dev': UNWATCHED,
    'yarn workspaces foreach -Ap run dev': UNWATCHED,
    'doppler run -- nodemon api.js': UNWATCHED,
    'concurrently -m 1 "nodemon api.js" b': UNWATCHED,
    'concurrently --restart-tries 3 npm:api': { ...UNWATCHED, scripts: { api: 'nodemon api.js' } },
    'nodemon api.js': { ...UNWATCHED, scripts: { postdev: 'gen' } },
    'nodemon job.js': {
      ...UNWATCHED,
      scripts: { predev: 'gen' },
      files: { '.npmrc': 'ignore-scripts=true' },
    },
    'nodemon api.js > watched': { ...WHOLE, flags: ['-w', 'server'] },
  });
  testCases({
    "another package's dev script under bun": {
      args: 'bun run --cwd a dev',
      keys: { watch: false },
    },
    "pnpm's nodeOptions": {
      args: 'pnpm dev',
      files: {
        ...manifest({ dev: 'nodemon api.js' }),
        'pnpm-workspace.yaml': 'nodeOptions: --no-warnings',
      },
      commands: ['pnpm dev'],
      keys: { watch: false },
    },
    'but an argument is no watcher': { args: 'grep -r watchexec src', keys: { watch: true } },
  });
});

describe('a group', () => {
  const scripts = { 'dev:api': 'nodemon api.js', 'dev:web': 'serve', 'dev:web:css': 'css' };
  const TWO = 'concurrently -n a,b "nodemon api.js" "nodemon job.js"';
  devScripts({
    'concurrently -k -c red,blue -n api,web "nodemon api.js" "cd server && serve"': {
      commands: ['node api.js', 'cd server && serve'],
      each: [
        { name: 'api', watch: true, exit_on_crash: false },
        { name: 'web', watch: false, exit_on_crash: true },
      ],
    },
    'conc --kill-others-on-fail "nodemon api.js" serve': {
      each: [
        { exit_on_crash: false, exit_on_end: false },
        { exit_on_crash: true, exit_on_end: false },
      ],
    },
    'run-p -r dev:api dev:web': { scripts, each: [{ exit_on_end: false }, { exit_on_end: true }] },
    // The inner runner would end only its own commands.
    'concurrently -n a vite "concurrently -k -n b,c vite serve"': {
      each: Array(3).fill({ exit_on_crash: false, exit_on_end: false }),
    },
    'concurrently "nodemon api.js" "node job.js"': named('0', '1'),
    'concurrently "npm:dev:*(!css)"': { scripts, ...named('api', 'web') },
    'concurrently -n default,scripts,scripts "nodemon api.js" a b': named(
      'default-2',
      'scripts',
      'scripts-2',
    ),
    'run-p dev:*': {
      scripts,
      commands: ['node api.js', 'npm run dev:web'],
      ...named('dev:api', 'dev:web'),
    },
    'run-p "dev:**"': { scripts, ...named('dev:api', 'dev:web', 'dev:web:css') },
    'npm-run-all gen -p dev:api dev:web': {
      scripts: { ...scripts, gen: 'gen' },
      each: [
        { setup: ['npm run gen'], depends_on: [] },
        { setup: [], depends_on: ['before'] },
        { setup: [], depends_on: ['before'] },
      ],
    },
    'npm run dev:web & (cd server && nodemon app.js) & wait': {
      scripts,
      ...named('dev:web', 'app'),
    },
    'concurrently -n api,web "nodemon api.js" serve': {
      flags: ['--proxy', '4000', '--inspect'],
      commands: ['node --inspect api.js', 'serve'],
      each: [{ proxy: 4000 }, { proxy: undefined }],
    },
    'npm run dev --workspaces --if-present': {
      files: {
        'package.json': {
          workspaces: ['server', 'web', 'lib'],
          scripts: { dev: 'npm run dev --workspaces --if-present' },
        },
        'server/package.json': { name: '@shop/api', scripts: { dev: 'nodemon app.js' } },
        'web/package.json': { name: 'web', scripts: { dev: 'vite' } },
        'lib/package.json': { name: 'lib' },
      },
      commands: ['node app.js', 'npm --prefix web run dev'],
      ...named('@shop/api', 'web'),
    },
    'pnpm run "/^dev:[a-z]+$/"': { scripts, ...named('dev:api', 'dev:web') },
    'concurrently "npm:dev:*(![)"': {
      scripts,
      fails: /Invalid regular expression.*Fix that pattern/,
    },
    'concurrently --killOthers npm:on-*': {
      scripts: { 'on-a': 'nodemon api.js', 'on-b': 'b' },
      ...named('a', 'b'),
    },
    'run-p on-*': { scripts: { 'on-a': 'nodemon api.js', 'on-b': 'b' }, ...named('on-a', 'on-b') },
    [TWO]: { flags: ['--port', '1'], fails: /^--port is for one server.*a, b.*--init/ },
    [`${TWO} serve`]: { flags: ['--inspect'], fails: /^--inspect is for one server/ },
    'concurrently -n api,web "nodemon api.js" "serve -p 1"': {
      files: { 'reloader.toml': 'port = 1\n[lint]\nscripts = "lint"' },
      each: [
        { name: 'api', port: 1 },
        { name: 'web', port: undefined },
      ],
    },
  });
});

describe('a running dev line', { concurrency: 2 }, () => {
  const log = (word) => `node -e "fs.appendFileSync('../log', '${word} ' + process.env.A + ';')"`;

  it('runs its earlier commands once, without the variables of the last', async (t) => {
    const project = new Project(t, {
      ...manifest({ predev: log('pre'), dev: `${log('gen')} && A=1 nodemon api.js` }),
      'api.js': app('v1', "console.log('A is', process.env.A)"),
    });
    const session = project.start(['npm', 'run', 'dev']);
    await session.sees('A is 1');
    project.write('api.js', app('v2'));
    await session.sees(/^v2/);
    assert.equal(project.read('../log'), 'pre undefined;gen undefined;');
  });

  it('keeps one formatter for every run, and lets it finish', async (t) => {
    const project = new Project(t, {
      ...manifest({ dev: 'nodemon api.js 2>&1 | node format.js' }),
      'format.js': `let count = 0;
        require('readline').createInterface({ input: process.stdin })
          .on('line', (line) => console.log(++count, line))
          .on('close', () => console.log('that is all'));`,
      'api.js': app('v1'),
    });
    const session = project.start(['npm', 'run', 'dev']);
    await session.sees(/^1 v1/);
    project.write('api.js', "console.error('v2'); setInterval(() => {}, 1e6)");
    await session.sees(/^2 v2/);
    await session.close();
    assert.equal(session.count('that is all'), 1);
  });

  it('shows the output as it is once the formatter has ended', async (t) => {
    const project = new Project(t, { 'api.js': "setInterval(() => console.log('tick'), 20)" });
    const session = project.start(['nodemon api.js | sed -e s/tick/tock/ -e q']);
    await session.sees(/^tock/);
    await session.sees(/^tick/);
  });

  it('restarts only the server of a group, also from what --init wrote', async (t) => {
    // The server waits for a file that another command of the group writes.
    const api = 'until [ -e ../up ]; do sleep 0.02; done && nodemon -w api.js api.js';
    const project = new Project(t, {
      ...manifest({
        dev: `${log('gen')} && concurrently npm:api npm:web`,
        api,
        web: 'node web.js',
      }),
      'web.js': app('web', "require('fs').writeFileSync('../up', '')"),
    });
    for (const args of [['npm', 'run', 'dev'], []]) {
      project.write('api.js', app('v1'));
      project.write('../log', '');
      const session = project.start(args);
      await session.sees(/\[api\] v1/);
      project.write('web.js', project.read('web.js'));
      project.write('api.js', app('v2'));
      await session.sees(/\[api\] v2/);
      assert.equal(session.count(/\[web\] web/), 1);
      assert.equal(project.read('../log'), 'gen undefined;');
      await session.close();
      project.remove('../up');
      await project.run(['--init']);
    }
  });

  it('ends with a command of `concurrently -k` that succeeds', async (t) => {
    const project = new Project(t, { 'api.js': app('v1'), 'job.js': "console.log('done')" });
    const line = ['concurrently', '-k', 'true && nodemon api.js', 'node job.js'];
    const { status, stdout } = await project.run(line);
    assert.match(stdout, /done/);
    assert.equal(status, 0);
  });

  it('has `wait` doubt only the unwatched commands that still run', async (t) => {
    const project = new Project(t, { 'api.js': app('v1') });
    const session = project.start(['concurrently', 'true && nodemon api.js', 'node api.js']);
    await session.sees(/\[0\] v1/);
    const { stdout } = await project.run(['--ctl', 'wait']);
    assert.equal(stdout.match(/cannot vouch/g)?.length, 1);
  });

  for (const [line, file, output] of [
    ['cross-env A=1 dotenv -o --', 'A=file', 'file undefined undefined'],
    ['dotenv -v C=v --', 'B=x-$C', 'undefined x- v'],
    ['dotenv run -f .env --', 'A=1\nB=$A', '1 $A undefined'],
  ]) {
    it(`sets variables in the order of ${line}`, async (t) => {
      const project = new Project(t, {
        '.env': file,
        'api.js': 'console.log(process.env.A, process.env.B, process.env.C)',
      });
      const { stdout } = await project.run(['--once', ...line.split(' '), 'nodemon', 'api.js']);
      assert.equal(stdout, `${output}\n`);
    });
  }
});

describe('a script without a watcher says that any change restarts it', { concurrency: 2 }, () => {
  for (const manager of ['npm', 'bun']) {
    it(`under ${manager}`, async (t) => {
      const project = new Project(t, { 'api.js': '', ...manifest({ dev: 'node api.js' }) });
      const { stderr } = await project.run(['--dry-run', manager, 'run', 'dev']);
      assert.match(stderr, /Any change restarts it\. Choose the files with -w/);
    });
  }
});

describe('--init', { concurrency: 2 }, () => {
  for (const [dev, keys] of [
    ['watchexec make', [['watchexec make'], [], false]],
    ['tsc && nodemon api.js', [['node api.js'], ['tsc'], true]],
    ['tsx watch api.js & vite', [['tsx api.js', 'vite'], [], 'imports']],
    ['make serve', [['npm run dev'], [], true]],
  ]) {
    it(`keeps ${dev}`, async (t) => {
      const project = new Project(t, { 'api.js': '', ...manifest({ dev, test: 'a' }) });
      await project.run(['--init']);
      const { commands, main } = await resolveIn(project);
      assert.deepEqual([commands, main.setup.map(({ display }) => display), main.watch], keys);
    });
  }

  it("keeps nodemon's flags, and its restarts for a git-ignored file", async (t) => {
    const dev = 'nodemon --delay 2 --signal SIGINT api.js';
    const files = { 'api.js': '', 'local.json': '', '.gitignore': 'local.json' };
    const project = new Project(t, { ...files, ...manifest({ dev }) });
    await project.run(['--init']);
    const { main } = await resolveIn(project);
    assert.deepEqual([main.dwell, main.term_signal, main.ignore_files], [2000, 'SIGINT', []]);
  });
});
