import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterGate, app, freePort } from '../helpers/apps.ts';
import { helperPath } from '../helpers/platform.ts';
import { isAlive } from '../helpers/processes.ts';
import { Project, quoted } from '../helpers/project.ts';
import { ask, server } from '../helpers/server.ts';
import { CLI } from '../helpers/session.ts';
import { Terminal } from '../helpers/terminal.ts';
import { until } from '../helpers/wait.ts';

const AS_MAC = [process.execPath, `--require=${helperPath('as-macos.cjs')}`, CLI];
/** Only time can show that nothing happens. This is several of the slowest poll's pauses. */
const QUIET_MS = 2000;

/** A project in which reloader runs as on a busy Mac, and what reloader has asked of the system. */
class Mac extends Project {
  readonly variables = { TEST_MACOS_LOG: this.path('../log'), TEST_PS_DELAY: '80' };

  override start(args = [], { env = {} } = {}) {
    return this.spawn([...AS_MAC, ...args], { env: { ...this.variables, ...env } });
  }

  private get log() {
    return (this.read('../log') ?? '')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  }

  get watches() {
    return this.log.filter((entry) => entry.watch);
  }

  /** The programs other than Node that reloader starts during an action. None may block. */
  async programsDuring(action) {
    const before = this.log.length;
    await action();
    const started = this.log.slice(before).filter((entry) => entry.program);
    assert.deepEqual(
      started.filter(({ blocks }) => blocks),
      [],
    );
    return started
      .filter(({ program }) => program !== process.execPath)
      .map(({ program, args }) => (args.includes('-A') ? `${program} -A` : program));
  }

  async wait() {
    const session = await this.run(['--ctl', 'wait']);
    assert.equal(session.status, 0, session.output);
  }
}

const python = (before = '') => `
import http.server, os, time
${before}
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200); self.end_headers(); self.wfile.write(b'python')
http.server.HTTPServer(('127.0.0.1', int(os.environ['AT'])), Handler).serve_forever()
`;
const READY = /ready in [\d.]+ m?s/;

describe('processes, as on macOS', { concurrency: 3 }, () => {
  it('a restart of a Node app reads the process table once, without blocking', async (t) => {
    const mac = new Mac(t, { 'app.js': server('response.end()') });
    const session = mac.start(['app.js'], { env: { PORT: await freePort() } });
    await session.sees(READY);
    const programs = await mac.programsDuring(() => {
      mac.write('app.js', server("response.end('two')"));
      return session.sees(READY, 2);
    });
    // On a slow machine, the table from the dwell is too old by the time of the stop.
    assert.match(programs.filter((name) => name !== 'lsof').join(), /^ps -A(,ps -A)?$/);
  });

  it('a restart at a terminal does not block either', async (t) => {
    const mac = new Mac(t, { 'app.js': app('v1') });
    const terminal = await Terminal.open(mac);
    terminal.type(`TEST_MACOS_LOG=../log ${quoted(AS_MAC)} app.js`);
    await terminal.sees(/^v1/);
    const programs = await mac.programsDuring(() => {
      mac.write('app.js', app('v2'));
      return terminal.sees(/^v2/);
    });
    assert.equal(programs.filter((name) => name === 'stty').length, 1);
  });

  it('a slow shutdown is polled with signal 0, and a detached helper ends with it', async (t) => {
    const source = `process.on('SIGTERM', () => setTimeout(process.exit, 1500));
      console.log('helper', require('child_process').spawn('sleep', ['999'], { detached: true, stdio: 'ignore' }).pid);`;
    const mac = new Mac(t, { 'app.js': server('', { more: source }) });
    const session = mac.start(['app.js'], { env: { PORT: await freePort() } });
    await session.sees(READY);
    const helper = await session.sees(/^helper (\d+)\n/);
    const programs = await mac.programsDuring(() => {
      session.type('rs');
      return session.sees(/^helper/, 2);
    });
    assert.ok(programs.length <= 4, programs.join());
    assert.ok(!isAlive(helper));
  });

  for (const [kind, file, source] of [
    ['a Node server', 'app.js', server('')],
    ['a Node worker', 'app.js', app('working')],
    ['a Python server', 'app.py', python()],
  ]) {
    it(`starts no programs while idle, with ${kind}`, async (t) => {
      const mac = new Mac(t, { [file]: source });
      const port = await freePort();
      const session = mac.start([file], { env: { PORT: port, AT: port } });
      await session.sees(/starting/);
      await mac.wait();
      assert.deepEqual(await mac.programsDuring(() => sleep(QUIET_MS)), []);
    });
  }

  it('starts no programs in the background of a terminal where nobody types', async (t) => {
    const mac = new Mac(t, { 'app.js': server('') });
    const terminal = await Terminal.open(mac);
    terminal.type(`tty; PORT=${await freePort()} TEST_MACOS_LOG=../log ${quoted(AS_MAC)} app.js &`);
    await terminal.sees(READY);
    fs.utimesSync(await terminal.sees(/(\/dev\/pts\/\d+)\n/), 0, 0);
    await sleep(100);
    assert.deepEqual(await mac.programsDuring(() => sleep(QUIET_MS)), []);
    terminal.type('fg');
    await terminal.sees(/app\.js$/);
    terminal.type('rs');
    await terminal.sees(READY, 2);
  });

  it("a shell step gets the linker's variables from the config", async (t) => {
    const mac = new Mac(t, {
      'reloader.toml': `scripts = ['printenv DYLD_LIBRARY_PATH LD_LIBRARY_PATH | cat']
        environment = { DYLD_LIBRARY_PATH = "/opt/it's a; lib", LD_LIBRARY_PATH = "/opt/b" }`,
    });
    await mac.start().sees("/opt/it's a; lib\n/opt/b\n");
  });
});

describe('ports, as on macOS', { concurrency: 3 }, () => {
  for (const [how, args] of [
    ['by itself', ['app.py']],
    ['behind a shell', ['-x', 'python3 app.py | cat']],
    ['in a group of its own', ['-x', 'setsid python3 app.py & wait']],
    ['attached to the terminal', ['--interactive', '-x', 'python3 app.py | cat']],
  ]) {
    it(`wait lasts until a busy Python server listens: ${how}`, async (t) => {
      const mac = new Mac(t, {
        'app.py': python('end = time.time() + 3\nwhile time.time() < end: pass'),
      });
      const port = await freePort();
      const session = mac.start(args, { env: { AT: port } });
      await session.sees(/starting/);
      const programs = await mac.programsDuring(() => mac.wait());
      assert.equal((await ask(port)).text, 'python');
      assert.ok(programs.includes('lsof'));
    });
  }

  it('a port that opens after the app was assumed ready is awaited the next time', async (t) => {
    const mac = new Mac(t, { 'app.py': python('time.sleep(3)') });
    const port = await freePort();
    const session = mac.start(['app.py'], { env: { AT: port } });
    await session.sees(/starting/);
    await until(async () => (await mac.run(['--ctl', 'status'])).output.includes(`${port}`));
    mac.write('app.py', python('time.sleep(3.1)'));
    await mac.wait();
    assert.equal((await ask(port)).text, 'python');
  });

  it("a debugger's port is not taken for the app's", async (t) => {
    const [debug, proxy] = [await freePort(), await freePort()];
    const mac = new Mac(t, {
      'app.js': server("response.end('app')", { listen: 'setTimeout(listen, 700)' }),
      'start.sh': `node --inspect=${debug} app.js`,
    });
    await mac.start([`--proxy=${proxy}`, 'sh', 'start.sh']).sees(READY);
    assert.equal((await ask(proxy)).text, 'app');
  });

  // Linux lets no socket share a port with a wildcard one, so a second loopback address stands in.
  it('an app that shares its port with another program gets ready once it listens', async (t) => {
    const port = await freePort();
    const other = createServer((socket) => socket.destroy());
    await new Promise((resolve) => other.listen(port, '127.0.0.1', resolve));
    t.after(() => other.close());
    const listen = `console.log('waits'); ${afterGate('go', 'listen()')}`;
    const mac = new Mac(t, { 'app.js': server('', { host: '127.0.0.2', listen }) });
    const session = mac.start([`--port=${port}`, 'app.js'], { env: { PORT: port } });
    await session.sees(`port ${port} is held by pid ${process.pid}`);
    await session.sees('waits');
    assert.equal(session.count(READY), 0);
    mac.write('../go');
    await session.sees(READY);
    assert.deepEqual(await mac.programsDuring(() => sleep(QUIET_MS)), []);
  });

  it('the proxy names another program that shares its port', async (t) => {
    const port = await freePort();
    const other = createServer();
    await new Promise((resolve) => other.listen(port, '127.0.0.2', resolve));
    t.after(() => other.close());
    const session = new Mac(t, { 'app.js': server('') }).start([`--proxy=${port}`, 'app.js']);
    await session.sees(`pid ${process.pid} also listens on port ${port}`);
  });

  it("an app on the proxy's port is named, and is never the proxy's target", async (t) => {
    const port = await freePort();
    const listen = `server.listen(${port}, '127.0.0.2')`;
    const mac = new Mac(t, { 'app.js': server('', { listen }) });
    const session = mac.start([`--proxy=${port}`, 'app.js']);
    await session.sees(`the app listens on port ${port}, which is the proxy's`);
    const answer = await mac.run(['--ctl', 'wait']);
    assert.equal(answer.status, 1, answer.output);
    assert.equal((await ask(port)).status, 502);
  });
});

describe('files, as on macOS', { concurrency: 3 }, () => {
  it('has one recursive watch on the project, and none above it', async (t) => {
    const mac = new Mac(t, { 'app.js': app('v1', "require('./a/b/c')"), 'a/b/c.js': '' });
    const session = mac.start(['app.js']);
    await session.sees('v1');
    mac.write('a/b/c.js', "console.log('deep')");
    await session.sees(/^deep/);
    const roots = mac.watches.filter(({ isRecursive }) => isRecursive).map(({ watch }) => watch);
    assert.deepEqual(roots, [mac.root]);
    assert.deepEqual(
      mac.watches.filter(({ watch }) => !watch.startsWith(mac.root)),
      [],
    );
  });

  it('finds a save whose event was dropped in a storm', async (t) => {
    const mac = new Mac(t, { 'app.js': app('v1'), 'node_modules/big/index.js': '' });
    const session = mac.start(['app.js']);
    await session.sees('v1');
    await mac.wait();
    // While reloader is suspended, all of the storm piles up in one batch.
    session.signal('SIGSTOP');
    for (let index = 0; index < 1500; index++) mac.write(`node_modules/big/${index}.js`);
    mac.write('app.js', app('v2'));
    session.signal('SIGCONT');
    await session.sees('v2');
  });

  it('says that FSEvents could not start, and polls', async (t) => {
    const mac = new Mac(t, { 'app.js': app('v1') });
    const session = mac.start(['app.js'], { env: { TEST_NO_FSEVENTS: '1' } });
    await session.sees('macOS could not start FSEvents');
    await session.sees('v1');
    mac.write('app.js', app('v2'));
    await session.sees('v2');
    assert.equal(session.count('ulimit'), 0);
  });

  it("takes a change of ctime alone for no change, in a large file or the app's own", async (t) => {
    const source =
      "const fs = require('fs'); fs.readFileSync('big.json'); fs.writeFileSync('own.json', '1'); fs.readFileSync('own.json');";
    const mac = new Mac(t, { 'app.js': app('ran', source), 'big.json': Buffer.alloc(40e6, ' ') });
    const session = mac.start(['app.js']);
    await session.sees(/^ran/);
    await mac.wait();
    // Like an extended attribute, setting the mode that a file has changes only its ctime.
    for (const name of ['big.json', 'own.json'])
      fs.chmodSync(mac.path(name), fs.statSync(mac.path(name)).mode);
    await mac.wait();
    assert.deepEqual(session.changes, []);
  });

  it('does not restart an untraced app that appends to a log', async (t) => {
    const source = (word) => `
import time
log = open('events.txt', 'a', buffering=1)
for count in range(9999):
    log.write('line\\n'); print('${word}', count, flush=True); time.sleep(0.15)`;
    const mac = new Mac(t, { 'app.py': source('one') });
    const session = mac.start(['-e', 'py,txt', 'app.py']);
    await session.sees(/^one 10/);
    mac.write('app.py', source('two'));
    await session.sees(/^two 10/);
    assert.deepEqual(session.all(/^\w+ 0$/), ['one 0', 'two 0']);
  });
});
