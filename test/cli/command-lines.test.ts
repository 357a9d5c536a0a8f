import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { withoutPreloaded } from '../../src/cli/boot/node-options.ts';
import { app, freePort } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';

const REPORT = "console.log('ran', process.argv.slice(2).join(), process.env.MODE)";
const SCRIPT = `#!/usr/bin/env node\n${REPORT}`;

describe('a program restarts warm', { concurrency: 2 }, () => {
  for (const [args, file, output] of [
    [['./bin/www', 'a'], 'bin/www', 'ran a undefined'],
    [['-x', 'MODE=dev node -r ./pre.js app'], 'app.js', 'ran  dev'],
    [['serve', 'a'], 'tool/cli.js', 'ran a undefined'],
    [['npm', 'run', 'dev'], 'src/main.ts', 'ran a dev'],
  ]) {
    it(args.join(' '), async (t) => {
      const project = new Project(t, {
        'package.json': { scripts: { dev: 'cross-env MODE=dev ts-node-dev --respawn src/main a' } },
        'pre.js': '',
        'tool/cli.js': SCRIPT,
      });
      project.write(file, SCRIPT);
      project.link('node_modules/.bin/serve', '../../tool/cli.js');
      const runs = new Runs(project, args);
      assert.equal((await runs.next()).output, output);
      await runs.standby();
      project.write(file, `${SCRIPT}; console.log('again')`);
      const { start, output: second } = await runs.next();
      assert.deepEqual([start, second], ['warm start', `${output}\nagain`]);
    });
  }
});

it('a Node script loads the TypeScript file that it is given, and restarts warm', async (t) => {
  const source = (word) => `enum Kind { A = '${word}' }; console.log(Kind.A)`;
  const project = new Project(t, {
    'node_modules/serve/cli.js': '#!/usr/bin/env node\nrequire(`../../${process.argv[2]}`)',
    'app.ts': source('one'),
  });
  project.link('node_modules/.bin/serve', '../serve/cli.js');
  const runs = new Runs(project, ['serve', 'app.ts']);
  assert.equal((await runs.next()).output, 'one');
  await runs.standby();
  project.write('app.ts', source('two'));
  const { start, output } = await runs.next();
  assert.deepEqual([start, output], ['warm start', 'two']);
});

describe('a hint', { concurrency: 4 }, () => {
  const files = {
    'app.js': '',
    'app.ts': '',
    'src/a': '',
    'package.json': { scripts: { dev: 'tsc && nodemon > log', test: 'node --test', node: 'node' } },
  };
  const stderrOf = async (t, args) =>
    (await new Project(t, files).run(['--dry-run', ...args])).stderr;
  for (const [args, hint] of [
    [['app.js', 'a', '--watch', 'src'], /the app gets it.*`reloader --watch src app\.js a`/],
    [['app.js', '--detach', 'a'], /the app gets it.*`reloader --detach app\.js a`/],
    [['--detach', 'app.js', '--json'], /the app gets it.*`reloader --detach --json app\.js`/],
    [
      ['nodemon', 'app.js', '-w', 'src', '--typecheck'],
      /`reloader --typecheck nodemon app\.js -w src`/,
    ],
    [['npm', '-w', 'api', 'run', 'dev'], /runs as typed, because npm has the flag -w/],
    [['npm', '--prefix=api', 'start'], /runs as typed, because there is no api.package\.json/],
    [['pnpm', '--filter', 'api', 'dev'], /runs as typed, because pnpm has the flag --filter/],
    [['pnpm', 'run', '-r', 'dev'], /runs as typed, because pnpm has the flag -r/],
    [['yarn', 'workspace', 'api', 'dev'], /runs as typed, because yarn has to find the workspace/],
    [['node', '--run', 'dev'], /because reloader looks into a script only with `npm run`/],
    [['watch', 'app.ts'], /Did you mean `reloader app\.ts`/],
    [['start', 'app.js'], /Did you mean `reloader app\.js`/],
    [['-e', 'ts', 'dev', '--port=1'], /Did you mean `reloader -e ts npm run dev -- --port=1`/],
    [['run', 'dev'], /Did you mean `reloader npm run dev`/],
    [['test'], /Did you mean `reloader npm run test`/],
    [['help'], /Did you mean `reloader --help`/],
    [['logs', 'api'], /Did you mean `reloader --ctl logs api`/],
    [['-w', 'scr', 'app.js'], /scr does not exist\. Did you mean src\?/],
    [['./ap.ts'], /\.\/ap\.ts does not exist\. Did you mean \.\/app\.ts\?/],
    [['-x', 'ts-node', 'app.ts'], /`reloader app\.ts` uses the built-in/],
    [['-x', 'node app.js | cat'], /cannot start warm, because it needs a shell/],
    [['-x', 'nodemon app.js'], /watcher of its own.*`reloader nodemon app\.js`/],
    [
      ['env-cmd', 'nodemon', 'app.js'],
      /runs as typed, because reloader cannot stand in for env-cmd.*\(nodemon\).*does not restart it/,
    ],
    [['node', 'app.js'], /any file changes\. `reloader app\.js`/],
    [['npm', 'run', 'dev'], /runs as typed, because `nodemon > log` needs a shell/],
    [['nodemon', '--exec', 'ts-node', 'app.ts'], /loader takes the place of ts-node/],
  ]) {
    it(`is one line for ${args.join(' ')}`, async (t) => {
      const stderr = await stderrOf(t, args);
      assert.match(stderr, hint);
      assert.equal(stderr.split('\n').length, 2);
    });
  }

  it('names a config that needs -f', async (t) => {
    const project = new Project(t, { Procfile: 'web: true', 'api/reloader.toml': 'scripts = "a"' });
    assert.match((await project.run([])).stderr, /Did you mean `reloader -f Procfile`/);
    const { stderr } = await project.run(['-C', 'api']);
    assert.match(stderr, /Did you mean `reloader -C api -f api\/reloader\.toml`/);
  });

  it('refuses a script that would start itself without end', async (t) => {
    const scripts = { dev: 'reloader npm run dev', serve: 'reloader npm start', start: 'node a' };
    const project = new Project(t, { 'package.json': { scripts } });
    const endless = await project.run(['--dry-run', 'npm', 'run', 'dev']);
    assert.equal(endless.status, 2);
    assert.match(endless.stderr, /the "dev" script starts reloader, which would run that script/);
    const nested = await project.run(['--dry-run', 'npm', 'run', 'serve']);
    assert.equal(nested.status, 0);
    assert.match(nested.stderr, /the "serve" script starts a reloader of its own/);
  });

  it('follows --watch without a program', async (t) => {
    assert.match(await stderrOf(t, ['--watch', 'app.js']), /Did you mean `reloader app\.js`/);
  });

  for (const args of [
    '-q app.js --watch src',
    '-- app.js --watch src',
    'app.ts --port 1',
    'app.ts --json',
    'nodemon app.js -- --detach',
    'docker compose up --detach',
    '--max_old_space_size=512 app.js',
    '-e js node --version',
    '-x echo dev',
    '-w dist app.js',
    '--build tsc -w scr app.js',
    'nodemon app.js --watch src',
  ])
    it(`is left out for ${args}`, async (t) =>
      assert.equal(await stderrOf(t, args.split(' ')), ''));
});

describe("a system's command that reads as a subcommand", { concurrency: 3 }, () => {
  const STUB = '#!/bin/sh\necho stub';
  // PATH holds the stubs alone, so that no failure can reach the real programs.
  const run = (t, line, files = {}) => {
    const project = new Project(t, { 'stubs/init': STUB, 'stubs/shutdown': STUB, ...files });
    return project.run(['--once', ...line.split(' ')], { env: { PATH: project.path('stubs') } });
  };
  for (const [line, better, files] of [
    ['init', '--init'],
    ['-q A=1 init --yes', '--init'],
    ['shutdown', '--ctl stop'],
    ['init -m init', '--init'],
    ['init', './init', { 'init.js': '' }],
  ]) {
    it(`is refused in ${line}, for ${better}`, async (t) => {
      const { status, stdout, stderr } = await run(t, line, files);
      assert.deepEqual([status, stdout], [2, '']);
      assert.ok(stderr.includes(`Did you mean \`reloader ${better}\`?`), stderr);
    });
  }

  it("runs after --, and where it is the project's own", async (t) => {
    assert.equal((await run(t, '-- init')).stdout, 'stub\n');
    assert.equal((await run(t, 'init', { 'node_modules/.bin/init': STUB })).stdout, 'stub\n');
  });
});

describe('NODE_OPTIONS', { concurrency: 2 }, () => {
  it("leaves the debugger's port to the app, in every run", async (t) => {
    const port = await freePort();
    const source = (word) => app(word, "console.log('at', require('inspector').url())");
    const project = new Project(t, { 'app.js': source('v1') });
    const session = project.start(['app.js'], {
      env: { NODE_OPTIONS: `--inspect=127.0.0.1:${port}` },
    });
    await session.sees(/^v1/);
    project.write('app.js', source('v2'));
    await session.sees(/^v2/);
    assert.equal(session.count(`at ws://127.0.0.1:${port}/`), 2);
  });

  const preload = {
    'pre.js': "process.env.MODE ??= require('fs').readFileSync('mode', 'utf8')",
    mode: 'one',
  };

  it('leaves the variables of its preloads to the app', async (t) => {
    const project = new Project(t, { ...preload, 'app.js': REPORT });
    const session = project.start(['-w', 'mode', 'app.js'], {
      env: { NODE_OPTIONS: '-r ./pre.js' },
    });
    await session.sees('ran  one');
    project.write('mode', 'two');
    await session.sees('ran  two');
  });

  it('has those variables found out on systems without /proc', (t) => {
    const project = new Project(t, {
      'pre.js': "process.env.A ??= 'file'; process.env.B ??= 'file'",
    });
    const shell = {
      NODE_OPTIONS: `-r ${JSON.stringify(project.path('pre.js'))}`,
      B: 'shell',
      C: 'shell',
    };
    assert.deepEqual(withoutPreloaded({ ...shell, A: 'file' }), shell);
  });
});

describe('a config above', { concurrency: 3 }, () => {
  const files = {
    'reloader.toml': 'scripts = "app.js"',
    'app.js': 'console.log(process.cwd())',
    'src/deep/a': '',
  };
  const runBelow = (project) => project.run(['--once'], { cwd: project.path('src/deep') });

  it('runs from its own directory', async (t) => {
    const project = new Project(t, { ...files, '.git/HEAD': '' });
    assert.equal((await runBelow(project)).stdout, `${project.root}\n`);
  });

  for (const [title, more] of [
    ["past the repository's root", { 'src/.git': '' }],
    ['outside any project', {}],
  ]) {
    it(`is not looked for ${title}`, async (t) => {
      assert.match(
        (await runBelow(new Project(t, { ...files, ...more }))).stderr,
        /nothing to run/,
      );
    });
  }
});

describe('the command', { concurrency: 3 }, () => {
  it("lets the shell's variable beat the file's under node --watch, but not under our own flag", async (t) => {
    const project = new Project(t, { '.env': 'MODE=file', 'app.js': REPORT });
    const run = async (line) =>
      (await project.run(['--once', ...line.split(' ')], { env: { MODE: 'shell' } })).stdout;
    assert.equal(await run('node --watch --env-file=.env app.js'), 'ran  shell\n');
    assert.equal(await run('--env-file-if-exists=.none --env-file .env app.js'), 'ran  file\n');
  });

  it('shows what Python prints into a pipe at once', async (t) => {
    const project = new Project(t, { 'app.py': "import time\nprint('early')\ntime.sleep(600)" });
    await project.start(['app.py']).sees('early');
  });

  it("restarts for an edit of a package.json that holds nodemon's config", async (t) => {
    const manifest = (version) => ({ version, nodemonConfig: { exec: 'node app.js' } });
    const project = new Project(t, {
      'package.json': manifest('1'),
      'app.js': "console.log('v' + require('./package.json').version)",
    });
    const session = project.start();
    await session.sees(/^v1/);
    project.write('package.json', manifest('2'));
    await session.sees(/^v2/);
  });

  it('writes the dev script out with --init', async (t) => {
    const project = new Project(t, {
      'package.json': {
        main: 'dist/index.js',
        scripts: { dev: 'cross-env MODE=dev tsx watch --no-warnings src/boot.ts a' },
      },
      'src/boot.ts': REPORT,
      'src/index.ts': '',
    });
    await project.run(['--init']);
    assert.match(project.read('reloader.toml'), /^scripts = \["src\/boot\.ts a"\]$/m);
    assert.equal((await project.run(['--once'])).stdout, 'ran a dev\n');
  });

  it('has its most used flags on the first screen of --help', async (t) => {
    const screen = (await new Project(t).run(['--help'])).stdout.split('\n', 23).join('\n');
    for (const flag of ['--watch', '--ext', '--ignore', '--exec', '--env-file'])
      assert.ok(screen.includes(flag), flag);
  });
});
