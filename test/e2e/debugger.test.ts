import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request } from 'node:http';
import { describe, it } from 'node:test';
import { app, freePort } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';

function attach(url) {
  const headers = {
    connection: 'Upgrade',
    upgrade: 'websocket',
    'sec-websocket-key': Buffer.alloc(16).toString('base64'),
    'sec-websocket-version': 13,
  };
  return once(request(url.replace('ws:', 'http:'), { headers }).end(), 'upgrade');
}

describe('an attached debugger', { concurrency: 2 }, () => {
  for (const ending of ['process.exit()', "process.kill(process.pid, 'SIGTERM')"]) {
    it(`does not hold up a restart when the handler calls ${ending}`, async (t) => {
      const source = app(
        'running',
        `process.once('SIGTERM', () => ${ending}).on('exit', () => console.log('exit listener ran'));`,
      );
      const project = new Project(t, { 'app.js': source });
      const flags = ['-V', '--kill-timeout=1h', `--inspect=${await freePort()}`];
      const session = project.start([...flags, 'app.js']);
      for (const run of [1, 2]) {
        await session.sees('running', run);
        await session.sees('standby ready', run);
        const [, socket] = await attach(await session.sees(/listening on (ws:\S+)/, run));
        t.after(() => socket.destroy());
        socket.on('error', () => {}).resume();
        session.type('rs');
      }
      await session.sees('running', 3);
      assert.equal(session.count('exit listener ran'), ending === 'process.exit()' ? 2 : 0);
      assert.equal(session.count('warm start'), 2);
    });
  }
});
