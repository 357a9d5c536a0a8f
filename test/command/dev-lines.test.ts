import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { testCases } from '../formats/cases.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const APP = { 'app.js': '', 'pre.js': '', 'src/main.ts': '' };
const withApp = (cases) =>
  testCases(
    Object.fromEntries(
      Object.entries(cases).map(([title, given]) => [
        title,
        { args: title, ...given, files: { ...APP, ...given.files } },
      ]),
    ),
  );
const bin = (name) => ({ [`node_modules/.bin/${name}`]: '#!/usr/bin/env node\n' });
const scripts = (table, more = {}) => ({ 'package.json': { scripts: table, ...more } });
const isNode = ({ main }) => assert.equal(main.scripts.at(-1).command.kind, 'node');

describe('a nodemon line', () => {
  withApp({
    'nodemon app.js --watch . -e js -- --port 1': {
      commands: ['node app.js --port 1'],
      count: ['a.js', '-a.json'],
    },
    'nodemon -r ./pre.js app.js': { commands: ['node -r ./pre.js app.js'], check: isNode },
    './node_modules/.bin/nodemon bin/www': {
      files: { 'bin/www': '' },
      commands: ['node bin/www'],
      check: isNode,
    },
    'node node_modules/nodemon/bin/nodemon.js app': { commands: ['node app.js'] },
    'npx -y nodemon@3 app.js': { commands: ['node app.js'] },
    'pnpm exec nodemon app.js': { commands: ['node app.js'] },
    'nodemon --exec ts-node src/main.ts': {
      commands: ['tsx src/main.ts'],
      count: ['a.ts', '-a.js'],
    },
    'nodemon --exec serve app.js': {
      files: bin('serve'),
      commands: ['serve app.js'],
      check: isNode,
    },
    'nodemon --exec python3 job.py': { commands: ['python3 job.py'] },
    '-x make --inspect --port 1 -d 2 nodemon -d 1 -r ./pre.js app.js': {
      commands: ['make', 'node -r ./pre.js --inspect app.js'],
      keys: { port: 1, dwell: 2000 },
    },
    '-n nodemon app.js': { commands: ['nodemon app.js'] },
    'a quoted line': {
      args: ['A=1 nodemon app.js'],
      commands: ['node app.js'],
      keys: { environment: { A: '1' } },
    },
    'a step stays as it is': {
      args: [],
      files: { 'reloader.toml': 'scripts = "nodemon app.js"' },
      commands: ['nodemon app.js'],
    },
    "nodemon.json's exec": {
      args: 'nodemon',
      files: { 'nodemon.json': { exec: 'npx ts-node -T ./src/main', ext: 'ts' } },
      commands: ['tsx ./src/main.ts'],
    },
    'its env loses to inherited variables, as nodemon uses a shell': {
      args: 'A=line nodemon',
      files: { 'nodemon.json': { exec: 'run', env: { A: 'file', B: 'file' } } },
      keys: { environment: { A: 'line', B: 'file' } },
    },
    'its env wins where nodemon forks': {
      args: 'A=line nodemon app.js',
      files: { 'nodemon.json': { env: { A: 'file' } } },
      keys: { environment: { A: 'file' } },
    },
    'beside reloader.toml': {
      args: '-A nodemon -e js app.js',
      files: {
        'reloader.toml':
          'all = true\nport = 1\npaths = "src"\npatterns = "*.c"\n[css]\nscripts = "sass"',
      },
      commands: ['node app.js', 'sass'],
      keys: { port: 1, paths: ['src'], patterns: ['*.js'] },
    },
    'a misnamed key': {
      args: 'nodemon app.js',
      files: { 'package.json': { nodemon: { ext: 'ts' } } },
      warns: /"nodemonConfig"/,
    },
  });
});

describe('the runner of a line', () => {
  const exec = (command) => ['nodemon', '--exec', command];
  for (const runner of [
    'ts-node-esm',
    'ts-node --files --transpileOnly -r tsconfig-paths/register',
    'tsx',
    'node --import tsx',
    'node --import=tsx/esm',
    'node --loader ts-node/esm',
    'node -r ts-node/register/transpile-only -r tsconfig-paths/register',
    'cross-env NODE_OPTIONS="--loader ts-node/esm" node',
  ]) {
    withApp({
      [`${runner} gives way`]: {
        args: exec(`${runner} src/main.ts a`),
        commands: ['tsx src/main.ts a'],
      },
    });
  }
  const keeps = (files, runner = 'ts-node') => ({
    args: exec(`${runner} src/main.ts`),
    files,
    commands: [`${runner} src/main.ts`],
  });
  withApp({
    "the tsconfig's preloads are kept": {
      args: exec('ts-node -P app.json src/main.ts'),
      files: {
        'app.json': { extends: './base' },
        'base.json': { 'ts-node': { swc: true, require: ['tsconfig-paths/register', './pre.js'] } },
      },
      commands: ['tsx -r ./pre.js src/main.ts'],
      check: ({ main }) => assert.match(main.tsconfig, /app\.json$/),
    },
    'a transformer keeps ts-node': keeps({
      'tsconfig.json': { compilerOptions: { plugins: [{ transform: 'a' }] } },
    }),
    'so does a compiler': keeps({
      'tsconfig.json': { 'ts-node': { compiler: 'ts-patch/compiler' } },
    }),
    'and a flag for one': keeps({}, 'ts-node -C ttypescript'),
    "an editor's plugin does not": {
      ...keeps({ 'tsconfig.json': { compilerOptions: { plugins: [{ name: 'a' }] } } }),
      commands: ['tsx src/main.ts'],
    },
  });
});

describe('a tsx line', () => {
  withApp({
    'tsx watch --clear-screen=false --exclude ./tmp src/main.ts a --include b': {
      commands: ['tsx src/main.ts a --include b'],
      keys: { clear: false, ignore: ['./tmp'], watch_program: true },
      count: ['src/main.ts', '-src/other.ts'],
    },
    'tsx watch --include views --env-file .env src/main': {
      commands: ['tsx --env-file .env src/main.ts'],
      keys: { clear: true },
      count: ['views/a.html', '-a.html'],
    },
    'tsx --watch --watch-preserve-output app.js': {
      commands: ['tsx app.js'],
      keys: { clear: false },
      check: isNode,
    },
    'tsx watch --no-cache src/main.ts': { warns: /^tsx: --no-cache has no effect here\.$/ },
    '--as tsx src/main.ts': { commands: ['tsx src/main.ts'] },
    'tsx watch': { fails: /no script to run/ },
  });
});

describe('a ts-node-dev line', () => {
  withApp({
    'tsnd --respawn --transpile-only --no-notify --inspect -- src/main.ts a': {
      commands: ['tsx --inspect src/main.ts a'],
      keys: { environment: { TS_NODE_DEV: 'true' } },
    },
    'ts-node-dev --watch .env,views --ignore-watch gen --debounce 50 --poll --cls src/main': {
      keys: { dwell: 50, poll: 100, clear: true },
      count: ['.env', 'views/a.html', '-views/gen/a.html', '-src/other.ts'],
    },
    '--as ts-node-dev --notify --deps src/main.ts': {
      warns: /^ts-node-dev: --notify has no effect here\.\n.*--deps has no effect here\.$/,
    },
    'ts-node-dev --compiler ttypescript src/main.ts': {
      files: { ...bin('ts-node'), '.node-dev.json': { clear: true, notify: false } },
      commands: ['ts-node --compiler ttypescript src/main.ts'],
      keys: { clear: true },
    },
  });
});

describe('a node-dev line', () => {
  withApp({
    'node-dev --inspect app a --clear --notify=false -- --b': {
      commands: ['node --inspect app.js a --b'],
      keys: { clear: true },
    },
    'node-dev -r ./pre.js src/main.ts': { commands: ['tsx -r ./pre.js src/main.ts'] },
    "the script's config wins over the project's and the user's": {
      args: '--as node-dev src/main.ts',
      files: {
        'src/.node-dev.json': { ignore: 'src/gen' },
        '.node-dev.json': { ignore: 'a', debounce: 20 },
        '../.node-dev.json': { poll: true },
      },
      keys: { ignore: ['./src/gen*'], dwell: 20, poll: 1000 },
    },
    'node-dev app.js': {
      files: { '.node-dev.json': { extensions: { js: { name: 'a/register' } } } },
      commands: ['node -r a/register app.js'],
    },
    'node-dev --deps=-1 app.js': { warns: /installed packages are not watched/ },
  });
});

describe('a node --watch line', () => {
  withApp({
    'node --watch --watch-kill-signal SIGINT --env-file=.env app --watch': {
      commands: ['node --env-file=.env app.js --watch'],
      keys: { term_signal: 'SIGINT', env_file: [] },
      count: ['app.js', '-other.js'],
    },
    'node --watch-path=./src app.js': { count: ['src/a.txt', '-app.js'] },
    'node --watch src/main.ts': { commands: ['node src/main.ts'], check: isNode },
    'node --import tsx --watch src/main.ts': { commands: ['tsx src/main.ts'] },
    'node --test --watch': { commands: ['node --test'], count: ['a.test.js'] },
  });
});

describe('a package script', () => {
  const variables = async (t, files, args) =>
    (await resolveIn(new Project(t, { ...APP, ...files }), args)).main.environment;

  it('gets the variables that npm sets', async (t) => {
    const files = scripts(
      { dev: 'DEBUG=a:* nodemon app.js' },
      { name: 'shop', config: { db: { port: 1 } } },
    );
    const env = await variables(t, files, ['npm', 'run', 'dev']);
    assert.deepEqual(
      [env.DEBUG, env.npm_lifecycle_event, env.npm_package_name, env.npm_package_config_db_port],
      ['a:*', 'dev', 'shop', '1'],
    );
    assert.match(env.npm_package_json, /package\.json$/);
  });

  const dev = scripts({ dev: 'nodemon --watch src/**/*.js app.js' });
  for (const [line, files, command] of [
    ['npm run -s dev -- a', dev, 'node app.js a'],
    ['pnpm dev a', dev, 'node app.js a'],
    ['yarn run dev -- a', dev, 'node app.js a'],
    [
      'npm start',
      scripts({ start: 'npm run serve', serve: 'ts-node src/main.ts' }),
      'tsx src/main.ts',
    ],
    [
      'npm run dev',
      scripts({ dev: 'nodemon -x "npm run serve"', serve: 'cross-env A=1 node app' }),
      'node app.js',
    ],
    ['npm run dev', scripts({ dev: 'nodemon -x "npm run serve"', serve: 'make' }), 'npm run serve'],
    ['npm run dev', scripts({ dev: 'nodemon app.js', predev: 'make' }), 'node app.js'],
    ['npm run dev', scripts({ dev: 'make && nodemon app.js' }), 'node app.js'],
    ['npm run dev', scripts({ dev: 'npm run dev' }), 'npm run dev'],
    ['npm run dev', { ...dev, '.npmrc': 'node-options=--no-warnings' }, 'npm run dev'],
    ['npm run dev -w api', dev, 'npm run dev -w api'],
    [
      '',
      scripts(
        { start: 'node dist/main.js', dev: 'tsx watch src/main.ts' },
        { main: 'dist/main.js' },
      ),
      'tsx src/main.ts',
    ],
    [
      '',
      {
        ...scripts(dev['package.json'].scripts, { main: 'index.js' }),
        'nodemon.json': { ext: 'js' },
      },
      'node app.js',
    ],
    ['', scripts({ start: 'nodemon app.js' }), 'node app.js'],
    ['', scripts({ dev: 'npm run watch', watch: 'reloader' }), undefined],
  ]) {
    it(`"${line}" with ${JSON.stringify(files['package.json'].scripts)} runs ${command}`, async (t) => {
      const { commands } = await resolveIn(
        new Project(t, { ...APP, ...files }),
        line.match(/\S+/g) ?? [],
      );
      assert.equal(commands[0], command);
    });
  }

  it("runs in its package's directory", async (t) => {
    const project = new Project(t, { '../app.js': '', '../package.json': dev['package.json'] });
    const { main } = await resolveIn(project, ['dotenv', '-e', 'a.env', '--', 'npm', 'run', 'dev']);
    assert.deepEqual([main.cwd, main.env_file], [project.home, [project.path('a.env')]]);
  });
});

describe('a Procfile', () => {
  const procfile = (text, more = {}) => ({
    args: '-f Procfile.dev',
    files: { 'Procfile.dev': text, ...more },
  });
  testCases({
    'has a profile a line, each with a port': {
      ...procfile(
        '# a\r\nweb: node app.js -p $PORT\r\n\r\nqueue:echo {file}\ncss: sass --watch a b\nvars: a\nall: b',
      ),
      commands: ['node app.js -p $PORT', 'echo {file}', 'sass --watch a b', 'a', 'b'],
      each: ['web', 'queue', 'css', 'vars', 'all'].map((name, index) => ({
        name,
        environment: { PORT: `${5000 + index * 100}` },
        paths: name === 'css' ? [] : ['.'],
      })),
    },
    'counts from the PORT in .env': {
      ...procfile('default: a\nb: b', { '.env': 'PORT=3000' }),
      each: [{ environment: {} }, { environment: { PORT: '3100' } }],
    },
    'names a line without a command': {
      ...procfile('web: a\nworker'),
      fails: /^Procfile\.dev:2: expected a name and a command/,
    },
    'names a name that is used twice': {
      ...procfile('a: a\na: b'),
      fails: /^Procfile\.dev:2: two lines are called "a"/,
    },
  });
});
