import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { networkInterfaces } from 'node:os';
import { describe, it } from 'node:test';
import { afterGate, app, freePort } from '../helpers/apps.ts';
import { commandOf, markedProcesses } from '../helpers/processes.ts';
import { configured, Project } from '../helpers/project.ts';
import { server } from '../helpers/server.ts';
import { FAILED } from '../helpers/session.ts';

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');

async function holdPort(t) {
  const port = await freePort();
  const holder = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  t.after(() => holder.close());
  await once(holder, 'listening');
  return port;
}

describe('readiness', { concurrency: 4 }, () => {
  it('is reported missing, once', async (t) => {
    const port = await freePort();
    const session = new Project(t, { 'app.js': app('up') }).start([
      '-V',
      `--port=${port}`,
      'app.js',
    ]);
    await session.sees('not ready after');
    assert.equal(session.count(`not ready after 10 s: nothing of it listens on port ${port}`), 1);
  });

  const late = (code) => `console.log('waiting'); ${afterGate('go', code)}`;
  const byPort = (host) => server('', { host, listen: late('listen()') });
  for (const [title, key, source, skip] of [
    ['an IPv4 port', 'port = PORT', byPort('127.0.0.1')],
    ['an IPv6 port', 'port = PORT', byPort('::1'), !hasIpv6 && 'there is no IPv6 loopback'],
    [
      'a URL',
      'ready = "http://127.0.0.1:PORT/health"',
      server(
        "console.log('waiting'); response.writeHead(require('fs').existsSync('../go') ? 200 : 503).end();",
      ),
    ],
    ['a pattern', "ready = 're:^on \\d+$'", app('', late("console.log('on \\x1b[1m80\\x1b[0m')"))],
  ]) {
    it(`comes with ${title}`, { skip }, async (t) => {
      const port = await freePort();
      const config = `scripts = "app.js"\n${key.replace('PORT', port)}\nenvironment.PORT = ${port}`;
      const { project, session } = configured(t, config, { 'app.js': source }, ['-V']);
      await session.sees(/^waiting/);
      assert.equal(session.count('] ready in'), 0);
      project.write('../go');
      await session.sees(/ready in \d+ ms/);
    });
  }

  it('on a configured port keeps the next standby from slowing a later start', async (t) => {
    const PORT = `${await freePort()}`;
    const slow = `setTimeout(console.log, 1100, 'idle');
      process.stdin.once('data', () => require('net').createServer().listen(${PORT}, '127.0.0.1'));`;
    const session = new Project(t, { 'app.js': slow }).start(['-V', '--port', PORT, 'app.js']);
    await session.sees(/^idle/);
    session.type('listen');
    await session.sees('standby ready');
    session.type('rs');
    await session.sees(/^idle/, 2);
    const nodes = markedProcesses(session.mark).filter((pid) => /preload-/.test(commandOf(pid)));
    assert.equal(nodes.length, 1);
  });

  it('names another program on the port, and leaves it alone', async (t) => {
    const port = await holdPort(t);
    const project = new Project(t, { 'app.js': server('') });
    const session = project.start([`--port=${port}`, 'app.js'], { env: { PORT: `${port}` } });
    await session.sees(FAILED);
    assert.match(session.stderr, new RegExp(`port ${port} is held by pid ${process.pid},`));
    assert.equal(session.count('] ready in'), 0);
  });

  it('refuses a busy proxy port', async (t) => {
    const port = await holdPort(t);
    const session = await new Project(t).run(['--port=1', `--proxy=${port}`, 'true']);
    assert.equal(session.status, 2);
    assert.match(session.stderr, /cannot open the proxy on port \d+: it is in use by pid/);
  });
});
