import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { describe, it } from 'node:test';
import { app, freePort } from '../helpers/apps.ts';
import { commandOf, isAlive, markedProcesses } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';
import { until } from '../helpers/wait.ts';

const note = (word) => `process.getBuiltinModule('fs').appendFileSync('../ran', '${word} ');`;

const standbysOf = ({ mark }) =>
  markedProcesses(mark).filter((pid) => commandOf(pid).includes('preload-'));

describe('the standby', { concurrency: 3 }, () => {
  for (const [ending, type] of [
    ['ts', 'module'],
    ['ts', 'commonjs'],
    ['js', 'module'],
  ]) {
    it(`runs no code ahead, and becomes the app (.${ending}, ${type})`, async (t) => {
      const project = new Project(t, {
        'package.json': { type },
        [`app.${ending}`]: `import 'cjs'; import 'esm'; import './own.js'; ${note('app')} console.log(process.pid);`,
        [`own.${ending}`]: note('own'),
        'node_modules/cjs/index.js': note('cjs'),
        'node_modules/esm/package.json': { type: 'module', main: 'index.js' },
        'node_modules/esm/index.js': `export {}; ${note('esm')}`,
      });
      const runs = new Runs(project, [`app.${ending}`]);
      await runs.next();
      const pid = await runs.standby();
      assert.equal(project.read('../ran'), 'cjs esm own app ');
      project.write(`own.${ending}`, note('edited'));
      assert.match((await runs.next()).output, new RegExp(`^${pid}$`, 'm'));
      assert.equal(project.read('../ran'), 'cjs esm own app cjs esm edited app ');
    });
  }

  it('gives way to a cold start when it has died, and there is only ever one', async (t) => {
    const project = new Project(t, { 'app.js': "console.log('ran');" });
    const runs = new Runs(project, ['app.js']);
    await runs.next();
    const pid = await runs.standby();
    process.kill(pid, 'SIGKILL');
    await until(() => !isAlive(pid));
    runs.session.type('rs');
    const { start, output } = await runs.next();
    assert.deepEqual([start, output], ['cold start: the standby has died', 'ran']);
    const next = await runs.standby();
    assert.deepEqual(standbysOf(runs.session), [next]);
  });

  it('leaves typed lines to the app', async (t) => {
    const echo = "process.stdin.on('data', (line) => console.log('got ' + line));";
    const session = new Project(t, { 'app.js': app('up', echo) }).start(['-V', 'app.js']);
    await session.sees('standby ready');
    session.type('rs');
    await session.sees(/^up/, 2);
    session.type('hello');
    await session.sees('got hello');
    assert.equal(session.count('warm start'), 1);
  });

  it('leaves a preload to the run', async (t) => {
    const project = new Project(t, { 'app.ts': '', 'early.cjs': "console.log('early');" });
    const runs = new Runs(project, ['--require', './early.cjs', 'app.ts']);
    await runs.next();
    await runs.standby();
    runs.session.type('rs');
    const { start, output } = await runs.next();
    assert.equal(start, 'warm start');
    assert.equal(output, 'early');
  });

  it('leaves the port of --inspect to the app, after every restart', async (t) => {
    const port = await freePort();
    const source = "import { url } from 'node:inspector'; console.log('mine:', url());";
    const session = new Project(t, { 'app.ts': app('up', source) }).start([
      '-V',
      `--inspect=127.0.0.1:${port}`,
      'app.ts',
    ]);
    for (const run of [1, 2, 3]) {
      assert.equal(await session.sees(/^mine: (?:ws:..127.0.0.1:)?(\w+)/, run), `${port}`);
      await session.sees('standby ready', run);
      session.type('rs');
    }
    await session.sees('warm start', 3);
  });

  it('keeps one bare Node at most beside it, and uses that when it is stale', async (t) => {
    const project = new Project(t, { 'app.js': 'console.log(process.pid);', 'package.json': {} });
    const runs = new Runs(project, ['-d', '1s', 'app.js']);
    await runs.next();
    const pid = await runs.standby();
    project.write('package.json', { type: 'module' });
    const others = () => standbysOf(runs.session).filter((each) => each !== pid);
    const [bare] = await until(() => others().length > 0 && others());
    const { start, output } = await runs.next();
    assert.match(start, /^cold start: .*package\.json changed/);
    assert.equal(output, `${bare}`);
  });

  it('waits until a slow start is over, as the compile cache does', async (t) => {
    const waits = `setTimeout(console.log, 500, 'idle');
      process.stdin.once('data', () => require('net').createServer().listen(process.env.PORT, '127.0.0.1'));`;
    const project = new Project(t, { 'app.js': waits });
    const PORT = `${await freePort()}`;
    const env = { PORT, XDG_CACHE_HOME: project.home };
    const session = project.start(['-V', '--port', PORT, 'app.js'], { env });
    const isFlushed = () =>
      readdirSync(project.home, { recursive: true }).some((name) => /v8\/.+\//.test(`${name}`));
    await session.sees('idle');
    assert.deepEqual([standbysOf(session).length, isFlushed()], [1, false]);
    session.type('listen');
    await session.sees('standby ready');
    if (!process.version.startsWith('v20.')) await until(isFlushed);
  });

  it('is built for an app whose fork opens the port', async (t) => {
    const project = new Project(t, {
      'app.js': "setTimeout(() => require('child_process').fork('server.js'), 300);",
      'server.js': "require('net').createServer().listen(0, '127.0.0.1');",
    });
    const session = project.start(['-V', 'app.js']);
    await session.sees('standby ready');
    session.type('rs');
    await session.sees('warm start');
  });

  it('says once why a command is never warm', async (t) => {
    const project = new Project(t, { 'app.js': '' });
    const session = project.start(['app.js'], { env: { NODE_V8_COVERAGE: '../coverage' } });
    await session.sees('exited cleanly');
    session.type('rs');
    await session.sees('exited cleanly', 2);
    assert.equal(session.count('restarts are not warm, because NODE_V8_COVERAGE is set'), 1);
  });

  it("serves an app under Yarn Plug'n'Play, whose hooks are not deferred", async (t) => {
    const project = new Project(t, {
      '.pnp.cjs': `
        const Module = require('module');
        const resolve = Module._resolveFilename;
        Module._resolveFilename = (request, ...rest) =>
          resolve(request === 'dep' ? __dirname + '/.yarn/node_modules/dep' : request, ...rest);`,
      '.yarn/node_modules/dep/index.js': "module.exports = 'from the cache';",
      'app.js': "console.log(require('dep'));",
    });
    const env = { NODE_OPTIONS: `--require ${project.path('.pnp.cjs')}` };
    const runs = new Runs(project, ['-i', '*', 'app.js'], { env });
    await runs.next();
    await runs.standby();
    runs.session.type('rs');
    const { start, output } = await runs.next();
    assert.deepEqual([start, output], ['warm start', 'from the cache']);
    await runs.standby();
    project.write('.yarn/node_modules/dep2/index.js', "module.exports = 'upgraded';");
    project.write('.pnp.cjs', project.read('.pnp.cjs').replace('modules/dep', 'modules/dep2'));
    runs.session.type('rs');
    assert.equal((await runs.next()).output, 'upgraded');
  });

  // Each stands for a Node that has changed. Preloads by this name run before ours.
  const IGNORES_RUN_MAIN = `
    const Module = require('module'), { runMain } = Module;
    Object.defineProperty(Module, 'runMain', { get: () => runMain, set() {} });`;
  for (const [title, entry, change, reason] of [
    ['has no inspector', 'app.mjs', "require('inspector').Session = undefined;", /constructor/],
    ['ignores a patch of runMain', 'app.cjs', IGNORES_RUN_MAIN, /cannot be made to wait/],
    ['ignores a patch of runMain', 'app.mts', IGNORES_RUN_MAIN, /cannot be made to wait/],
    [
      'refuses a patch of runMain',
      'app.mts',
      "Object.defineProperty(require('module'), 'runMain', { writable: false });",
      /runMain/,
    ],
  ]) {
    it(`starts ${entry} cold and once, and says why, where Node ${title}`, async (t) => {
      const project = new Project(t, {
        '.pnp.cjs': change,
        [entry]: `${note('app')} import('../far.mjs');`,
        '../far.mjs': "console.log('old');",
      });
      const env = { NODE_OPTIONS: `--require ${project.path('.pnp.cjs')}` };
      const runs = new Runs(project, [entry], { env });
      await runs.next();
      project.write('../far.mjs', "console.log('new');");
      const { start, output } = await runs.next();
      assert.match(start, /^cold start: the standby failed: /);
      assert.match(start, reason);
      assert.deepEqual([output, project.read('../ran')], ['new', 'app app ']);
    });
  }

  it('serves a last step that is a plain `node FILE`', async (t) => {
    const project = new Project(t, { 'app.js': '', 'reloader.toml': 'scripts = "node app.js"' });
    const runs = new Runs(project, []);
    await runs.next();
    await runs.standby();
    runs.session.type('rs');
    assert.equal((await runs.next()).start, 'warm start');
  });
});
