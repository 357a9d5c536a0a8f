import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { describe, it } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { Gate, HOLD_MS, MAX_HELD } from '../../src/serve/gate.ts';
import { afterGate, freePort } from '../helpers/apps.ts';
import { configured } from '../helpers/project.ts';
import { ask, proxied, server } from '../helpers/server.ts';

const says = (text, options = {}) => server(`response.end('${text}');`, options);
const PAGE = { headers: { accept: 'text/html' } };

describe('the proxy', { concurrency: 4 }, () => {
  it('answers a request made just after a save with the new code', async (t) => {
    const { project, proxy } = await proxied(t, { 'app.js': says('v0') });
    for (const version of ['v1', 'v2', 'v3']) {
      project.write('app.js', says(version));
      const answers = await Promise.all([
        ask(proxy),
        ask(proxy, '/', { method: 'POST', body: 'x' }),
      ]);
      assert.deepEqual(
        answers.map(({ text }) => text),
        [version, version],
      );
    }
  });

  it('does so too while the watcher works through writes of the app', async (t) => {
    const more = `let n = 0;
      (function write() { require('fs').writeFileSync('data' + (n++ % 50) + '.json', '1'); setImmediate(write); })();`;
    const { project, proxy } = await proxied(t, { 'app.js': says('v0', { more }) });
    for (const version of ['v1', 'v2', 'v3', 'v4']) {
      project.write('app.js', says(version, { more }));
      assert.equal((await ask(proxy)).text, version);
    }
  });

  it('lets a request under way finish before the app is signalled', async (t) => {
    const slow = server(`console.log('asked'); ${afterGate('go', "response.end('old')")}`);
    const { project, session, proxy } = await proxied(t, { 'app.js': slow });
    const answer = ask(proxy);
    await session.sees(/^asked/);
    project.write('app.js', says('new'));
    await session.sees('app.js modified');
    project.write('../go');
    assert.deepEqual([(await answer).text, (await ask(proxy)).text], ['old', 'new']);
  });

  it('restarts past a request that never ends, and does not send it again', async (t) => {
    const source = server(
      "console.log('asked', request.url); request.url === '/' && response.end();",
    );
    const { session, proxy } = await proxied(t, { 'app.js': source });
    const answer = ask(proxy, '/pay', { method: 'POST', body: 'x' });
    await session.sees('asked /pay');
    session.type('rs');
    assert.equal((await answer).status, 502);
    await ask(proxy);
    await session.sees(/^asked \/$/);
    assert.equal(session.count('asked /pay'), 1);
  });

  it('passes uploads, compressed bodies, odd paths, headers and Host as they are', async (t) => {
    const echo = server(`
      const hash = require('crypto').createHash('sha1');
      request.on('data', (chunk) => hash.update(chunk)).on('end', () => {
        response.writeHead(201, { 'content-encoding': 'gzip', 'set-cookie': ['a=1', 'b=2'] });
        response.end(require('zlib').gzipSync([request.headers.host, request.url, hash.digest('hex')].join(' ')));
      });`);
    const { port, proxy } = await proxied(t, { 'app.js': echo });
    const body = randomBytes(20e6);
    const hash = createHash('sha1').update(body).digest('hex');
    for (const path of ['/a?b=c%20d', '//a/../b//c?']) {
      const options = { method: 'PUT', body, headers: { host: 'shop.test:1' } };
      const { status, headers, bytes } = await ask(proxy, path, options);
      assert.deepEqual([status, headers['set-cookie']], [201, ['a=1', 'b=2']]);
      assert.equal(`${gunzipSync(bytes)}`, `shop.test:1 ${path} ${hash}`);
      assert.deepEqual(bytes, (await ask(port, path, options)).bytes);
    }
  });

  it('passes server-sent events and WebSockets', async (t) => {
    const source = server(
      "response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: 1\\n\\n');",
      {
        more: `server.on('upgrade', (request, socket) => {
          socket.write('HTTP/1.1 101 Switching\\r\\nconnection: upgrade\\r\\nupgrade: websocket\\r\\n\\r\\n');
          socket.pipe(socket);
        });`,
      },
    );
    const { session, proxy } = await proxied(t, { 'app.js': source });
    const target = { host: '127.0.0.1', port: proxy, agent: false };
    const [events] = await once(request(target).end(), 'response');
    assert.equal(`${await once(events, 'data')}`, 'data: 1\n\n');
    const headers = { connection: 'upgrade', upgrade: 'websocket' };
    const [, socket] = await once(request({ ...target, headers }).end(), 'upgrade');
    socket.write('ping');
    assert.equal(`${await once(socket, 'data')}`, 'ping');
    session.type('rs');
    const closed = (stream) =>
      new Promise((done) => stream.on('error', () => {}).on('close', done));
    await Promise.all([closed(socket), closed(events)]);
  });

  it('adds its script to pages, compressed or not, and to nothing else', async (t) => {
    const source = server(`
      const [, type, coding] = request.url.split('/');
      const pack = require('zlib')[{ gzip: 'gzipSync', br: 'brotliCompressSync' }[coding]] ?? String;
      response.setHeader('content-type', 'text/' + type);
      if (coding) response.setHeader('content-encoding', coding);
      response.end(pack(request.method === 'POST' ? 'ok' : '<p>é</p>'));`);
    const { proxy } = await proxied(t, { 'app.js': source });
    for (const path of ['/html', '/html/gzip', '/html/br'])
      assert.match(
        (await ask(proxy, path, PAGE)).text,
        /^<p>é<\/p><script src="\/__reloader\/client/,
      );
    assert.equal((await ask(proxy, '/plain', PAGE)).text, '<p>é</p>');
    assert.match((await ask(proxy, '/html')).text, /<script/);
    assert.equal((await ask(proxy, '/html', { method: 'POST' })).text, 'ok');
    const fragment = await ask(proxy, '/html', { headers: { 'sec-fetch-dest': 'empty' } });
    assert.equal(fragment.text, '<p>é</p>');
  });

  it('shows a crash as text, to local pages only', async (t) => {
    const { project, proxy } = await proxied(t, { 'app.js': says('up') });
    project.write('app.js', 'throw new Error("<b>secret</b>")');
    const { status, text } = await ask(proxy);
    assert.equal(status, 502);
    assert.match(text, /^The app crashed[\s\S]*Error: <b>secret<\/b>/);
    assert.match((await ask(proxy, '/', PAGE)).text, /Error: &#60;b&#62;secret/);
    for (const headers of [{ host: 'other.test' }, { origin: 'http://other.test' }]) {
      for (const path of ['/', '/__reloader/events', '/__reloader/client.js']) {
        const refused = await ask(proxy, path, { headers });
        assert.deepEqual([refused.status, refused.text.includes('secret')], [403, false]);
      }
    }
  });

  it("gives the old server's answer after a failed build", async (t) => {
    const files = { 'app.js': says('old'), 'check.js': '' };
    const { project, proxy } = await proxied(t, files, ['--build', 'sh check.js']);
    project.writeAll({ 'check.js': 'exit 1', 'app.js': says('new') });
    assert.equal((await ask(proxy)).text, 'old');
  });

  it('holds requests through an edit to the config', async (t) => {
    const source = server('response.end(process.env.WORD);', {
      listen: afterGate('go', 'listen()'),
    });
    const config = (word) => `environment.WORD = "${word}"`;
    const files = { 'app.js': source, 'reloader.toml': config('old'), '../go': '' };
    const { project, session, proxy } = await proxied(t, files);
    project.remove('../go');
    project.write('reloader.toml', config('new'));
    await session.sees('config reloaded');
    const answer = ask(proxy);
    await session.sees('starting', 2);
    project.write('../go');
    assert.equal((await answer).text, 'new');
    assert.equal(session.count('open http'), 1);
  });

  it('holds requests for a server that is a background step', async (t) => {
    const [port, proxy] = [await freePort(), await freePort()];
    const { session } = configured(
      t,
      `port = ${port}\nproxy = ${proxy}\nenvironment.PORT = ${port}
      scripts = [{ run = "app.js", background = true }, "true"]`,
      { 'app.js': says('late', { listen: 'setTimeout(listen, 2000);' }) },
    );
    await session.sees('exited cleanly');
    assert.equal((await ask(proxy)).text, 'late');
  });

  it('listens on loopback only', async (t) => {
    const { proxy } = await proxied(t, { 'app.js': says('') });
    const port = proxy.toString(16).toUpperCase().padStart(4, '0');
    const listening = new RegExp(String.raw`\w+(?=:${port} \w+:0000 0A)`, 'g');
    assert.deepEqual(readFileSync('/proc/net/tcp', 'utf8').match(listening), ['0100007F']);
  });
});

it('held requests are turned away past their number and their time', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] });
  const gate = new Gate();
  const wait = () => gate.wait(new AbortController().signal);
  const held = Array.from({ length: MAX_HELD }, wait);
  assert.equal(
    await Promise.race([...held, wait().then((passes) => `extra: ${passes}`)]),
    'extra: false',
  );
  t.mock.timers.tick(HOLD_MS);
  assert.deepEqual([...new Set(await Promise.all(held))], [false]);
  const next = wait();
  gate.set(true);
  assert.equal(await next, true);
});
