import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import { connect } from 'node:net';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';
import { answer, ctl, findSocket, serving, started } from './helpers.ts';

async function sendRaw(path, bytes) {
  const socket = connect(path).on('error', () => {});
  socket.write(bytes);
  const [reply] = await once(socket, 'data');
  socket.destroy();
  return JSON.parse(reply).message;
}

describe('the control socket', { concurrency: 3 }, () => {
  it('answers bad requests, and the app keeps running', async (t) => {
    const { project, socket, served } = await serving(t);
    for (const [bytes, message] of [
      [Buffer.from([0xff, 0, 0xfe, 10]), /not JSON/],
      ['null\n', /verb must be one of wait, status/],
      ['{"verb":"constructor"}\n', /verb must be/],
      ['{"verb":"wait","profile":{}}\n', /profile must be a name/],
      ['x'.repeat(5e6), /too large. The limit is 16 KiB/],
    ])
      assert.match(await sendRaw(socket, bytes), message);
    const silent = Array.from({ length: 200 }, () => connect(socket).on('error', () => {}));
    await Promise.all(silent.map((each) => once(each, 'connect')));
    await answer(project, 'status');
    assert.equal(await served(), 'one');
    await answer(project, 'stop');
    for (const each of silent) each.destroy();
  });

  it('is not held up by a client that never reads, and tells it what it missed', async (t) => {
    const project = new Project(t, { 'app.sh': 'echo first' });
    await project.run(['--detach', '-e', 'sh', 'sh', 'app.sh']);
    const [{ pid }] = (await answer(project, 'status')).instances;
    const stuck = connect(findSocket(pid));
    t.after(() => stuck.destroy());
    stuck.write('{"verb":"logs","follow":true}\n');
    await once(stuck, 'readable');
    project.write('app.sh', 'yes | head -c 12000000');
    await answer(project, 'wait');
    let received = '';
    let hasGap = false;
    stuck.on('data', (chunk) => {
      received = received.slice(-100) + chunk;
      hasGap ||= received.includes('"truncated":true');
    });
    await until(() => hasGap);
    await answer(project, 'stop');
  });

  it('notices a killed instance, and removes its socket', async (t) => {
    const project = new Project(t);
    const { session, socket } = await started(project, ['-x', 'sleep 60']);
    const follower = project.start(['--ctl', 'logs', '--follow', '--json']);
    await follower.sees('"run":1');
    session.signal('SIGKILL');
    await session.ended();
    assert.equal(await follower.ended(), 3);
    assert.equal((await ctl(project, 'status')).status, 3);
    assert.equal(fs.existsSync(socket), false);
  });

  it('works in a very long path, and with other temporary directories than the client', async (t) => {
    const { project, socket } = await serving(t, ['app.js'], {}, `${'é'.repeat(100)}/`.repeat(8));
    assert.ok(Buffer.byteLength(socket) < 104);
    await answer(project, 'status', 0, { env: { TMPDIR: '/nowhere', XDG_RUNTIME_DIR: '/none' } });
  });
});
