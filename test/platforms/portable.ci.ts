// What must hold on every system. These tests use no shell, so that they also run on Windows.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { afterGate, app, freePort, isFree, listener } from '../helpers/apps.ts';
import { configured, Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { FAILED } from '../helpers/session.ts';
import { until } from '../helpers/wait.ts';

/** Starts `server.js` through the shell, where Node's own clean-up on Windows does not reach. */
const STARTS_SERVER = `require('child_process').spawn('node server.js', { shell: true, stdio: 'inherit' });`;

const cleansUpOn = (signal) => `process.on('${signal}', (name) => {
  console.log('got', name);
  ${afterGate('go', "console.log('cleaned up'); process.exit()")}
});`;

describe('restarts', { concurrency: 2 }, () => {
  it('restarts TypeScript warm, in a directory with an awkward name', async (t) => {
    const files = {
      'package.json': { type: 'module' },
      'tsconfig.json': { compilerOptions: { paths: { '@/*': ['./src/*'] } } },
      'app.ts': app('running', "import { Word } from '@/word.js'; console.log(Word[0]);"),
      'src/word.ts': 'export enum Word { first }',
    };
    const project = new Project(t, files, 'a b & é #1 (100%)');
    const session = project.start(['-V', 'app.ts']);
    await session.sees('standby ready');
    project.write('src/word.ts', 'export enum Word { second }');
    await session.sees(/^second/);
    assert.equal(session.count('warm start'), 1, session.output);
  });

  it('restarts for a file in a new directory, and for `rs`, and leaves for `exit`', async (t) => {
    const project = new Project(t, { 'app.js': app('running') });
    const session = project.start(['app.js']);
    await session.sees(/^running/);
    project.write('new/deep/file.js');
    await session.sees(/^running/, 2);
    session.type('rs');
    await session.sees(/^running/, 3);
    session.type('exit');
    assert.equal(await session.ended(), 0);
  });

  it('restarts when a missing module outside the project is created', async (t) => {
    const project = new Project(t, { 'app.js': "require('../o')" });
    const session = project.start(['app.js']);
    await session.sees(FAILED);
    project.write('../o/index.js', "console.log('found')");
    await session.sees(/^found/);
  });

  it('restarts for a file that the app read, and not for one that it wrote', async (t) => {
    const source = `const fs = require('fs');
      fs.writeFileSync('db.json', String(Math.random()));
      console.log('schema', fs.readFileSync('schema.graphql', 'utf8'));`;
    const project = new Project(t, { 'app.js': app('running', source), 'schema.graphql': 'one' });
    const session = project.start(['-V', 'app.js']);
    await session.sees('standby ready');
    project.write('schema.graphql', 'two');
    await session.sees('schema two');
    assert.deepEqual(session.changes, ['schema.graphql modified']);
  });

  it('answers --ctl, and the proxy finds the app', async (t) => {
    const serves = (word) =>
      `require('http').createServer((_, response) => response.end('${word}')).listen(process.env.PORT, '127.0.0.1');`;
    const proxy = await freePort();
    const project = new Project(t, { 'app.js': serves('one') });
    const session = project.start(['--proxy', `${proxy}`, 'app.js']);
    await session.sees('ready in');
    project.write('app.js', serves('two'));
    assert.equal((await project.run(['--ctl', 'wait'])).status, 0);
    assert.equal((await ask(proxy)).text, 'two');
    project.write('app.js', 'throw new Error("broken")');
    const failed = await project.run(['--ctl', 'wait']);
    assert.equal(failed.status, 1);
    assert.match(failed.output, /Error: broken/);
    assert.equal((await project.run(['--ctl', 'stop'])).status, 0);
    assert.equal(await session.ended(), 0);
  });
});

describe('graceful shutdown', { concurrency: 2 }, () => {
  for (const [kind, steps] of Object.entries({
    'a Node app': '"app.js"',
    'a Node app behind the shell': '"echo first && node app.js"',
    'a background step': '{ run = "app.js", background = true }, "idle.js"',
  })) {
    it(`runs the SIGTERM handler of ${kind} once, and waits for it`, async (t) => {
      const { project, session } = configured(t, `scripts = [${steps}]\nkill_timeout = 60`, {
        'app.js': app('running', cleansUpOn('SIGTERM')),
        'idle.js': app('idle'),
      });
      await session.sees(/^running/);
      project.write('other.js');
      await session.sees('got SIGTERM');
      project.write('../go');
      await session.sees(/^running/, 2);
      const lines = session.all(/^(?:running|got .*|cleaned up)/);
      assert.deepEqual(lines, ['running', 'got SIGTERM', 'cleaned up', 'running']);
    });
  }

  it("runs the handler of a cluster's worker, whose primary has none", async (t) => {
    const worker = app(
      'running',
      "process.on('SIGTERM', () => { console.log('got it'); process.exit(); });",
    );
    const source = `const cluster = require('cluster');
      if (cluster.isPrimary) cluster.fork();
      else { process.removeAllListeners('disconnect'); ${worker} }`;
    const session = new Project(t, { 'app.js': source }).start(['--kill-timeout', '60', 'app.js']);
    await session.sees(/^running/);
    session.type('rs');
    await session.sees(/^running/, 2);
    assert.equal(session.count('got it'), 1);
  });

  it('does not wait for a busy app that has no handler', async (t) => {
    const source = `const handler = () => {};
      process.on('SIGTERM', handler).off('SIGTERM', handler);
      require('fs').writeSync(1, 'running\\n');
      for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`;
    const session = new Project(t, { 'app.js': source }).start(['--kill-timeout', '999', 'app.js']);
    await session.sees(/^running/);
    session.type('rs');
    await session.sees(/^running/, 2);
  });

  it('kills an app whose handler never ends it', async (t) => {
    const project = new Project(t, {
      'app.js': app('running', "process.on('SIGTERM', () => {});"),
    });
    const session = project.start(['--kill-timeout', '200ms', 'app.js']);
    await session.sees(/^running/);
    session.type('rs');
    await session.sees(/^running/, 2);
    await session.sees('did not end within 200ms');
  });

  it('gives the app one SIGINT for Ctrl-C, and waits for it', async (t) => {
    const project = new Project(t, { 'app.js': app('running', cleansUpOn('SIGINT')) });
    const session = project.start(['--kill-timeout', '60', 'app.js']);
    await session.sees(/^running/);
    session.signal('SIGINT');
    await session.sees('press Ctrl-C again');
    project.write('../go');
    assert.equal(await session.ended(), 0);
    assert.deepEqual(session.all(/^(?:got .*|cleaned up)/), ['got SIGINT', 'cleaned up']);
  });

  for (const signal of ['SIGHUP', 'SIGUSR2']) {
    it(`sends ${signal} as reload_signal to a Node app`, async (t) => {
      const source = `process.on('${signal}', () => console.log('reloaded'));`;
      const config = `scripts = "app.js"\nreload_signal = "${signal}"\npatterns = ["*.conf"]`;
      const { project, session } = configured(t, config, { 'app.js': app('running', source) });
      await session.sees(/^running/);
      for (const times of [1, 2]) {
        project.write('app.conf');
        await session.sees(/^reloaded/, times);
      }
      assert.equal(session.count(/^running/), 1);
    });
  }
});

describe('nothing is left behind', { concurrency: 2 }, () => {
  async function withServer(t, more = '') {
    const port = await freePort();
    const project = new Project(t, { 'app.js': STARTS_SERVER + more, 'server.js': listener(port) });
    const session = project.start(['-V', 'app.js']);
    await session.sees('listens');
    return { project, session, port };
  }

  it("frees a server's port before the next run", async (t) => {
    const { session } = await withServer(t);
    session.type('rs');
    await session.sees('listens', 2);
    assert.equal(session.count('EADDRINUSE'), 0);
  });

  it('ends the server of an app that has crashed', async (t) => {
    const { project, session, port } = await withServer(t, afterGate('go', 'process.exit(1)'));
    project.write('../go');
    await session.sees(FAILED);
    await until(() => isFree(port));
  });

  for (const signal of ['SIGINT', 'SIGKILL']) {
    it(`ends the app, its server and the standby after ${signal}`, async (t) => {
      const { session } = await withServer(t);
      await session.sees('standby ready');
      session.signal(signal);
      await session.isGone();
      assert.equal(session.count(FAILED), 0, session.output);
    });
  }
});

describe('commands', { concurrency: 2 }, () => {
  const PRINTS_ARGS = 'console.log(JSON.stringify(process.argv.slice(2)))';

  for (const args of [['no-such-command'], ['-x', 'no-such-command --flag']]) {
    it(`exits with 127 for ${args.join(' ')}`, async (t) => {
      const session = await new Project(t).run(['--once', ...args]);
      assert.equal(session.status, 127);
      assert.match(session.stderr, /no-such-command(": |"|: .*not found)/);
    });
  }

  it('runs a script at the start of a shell command', async (t) => {
    const files = { 'my app.ts': 'console.log("app" as string)' };
    const config = `scripts = ['"my app.ts" && echo done']`;
    const { session } = configured(t, config, files, ['--once']);
    assert.equal(await session.ended(), 0, session.output);
    assert.deepEqual(session.all(/^\w+/), ['app', 'done']);
  });

  it('runs each line of a step', async (t) => {
    const config = 'scripts = ["""\necho one\n\necho two &&\n  echo three\n"""]';
    const { session } = configured(t, config, {}, ['--once']);
    await session.ended();
    assert.deepEqual(session.all(/^\w+/), ['one', 'two', 'three']);
  });

  it('hands a Node app exactly its words', async (t) => {
    const words = ['a b', '', '"q"', '%OS%', '$HOME', 'a&b', 'C:\\x\\', '*'];
    const session = await new Project(t, { 'a.js': PRINTS_ARGS }).run(['--once', 'a.js', ...words]);
    assert.deepEqual(JSON.parse(session.stdout), words);
  });

  it("keeps a file's name as text in a shell command", async (t) => {
    const config = `scripts = ['node args.js {file} "{name}" {ext} && echo done']\npatterns = ["**"]`;
    const { project, session } = configured(t, config, { 'args.js': PRINTS_ARGS });
    await session.sees('skipping');
    const name = "it's a & echo (b) ^ é";
    project.write(name);
    assert.deepEqual(JSON.parse(await session.sees(/^\[".*\]$/)), [name, name, '']);
  });

  it('takes the port of a background step for its own', async (t) => {
    const port = await freePort();
    const config = `port = ${port}\nscripts = [{ run = "node server.js", background = true }, "gate.js", "app.js"]`;
    const { project, session } = configured(t, config, {
      'server.js': listener(port),
      'gate.js': afterGate('go', ''),
      'app.js': app('running'),
    });
    await session.sees('listens');
    project.write('../go');
    await session.sees('ready in');
    assert.doesNotMatch(session.output, /in use|another/);
  });
});
