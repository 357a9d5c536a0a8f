import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { CLI } from '../helpers/session.ts';
import { until } from '../helpers/wait.ts';
import { answer, ctl, findSocket, socketDirectory } from './helpers.ts';

/** Spawn options for a user who has no account, and so no socket directory yet. */
function newUser(t, env = {}) {
  const uid = randomInt(1_000_000, 2_000_000);
  t.after(() => fs.rmSync(socketDirectory(uid), { recursive: true, force: true }));
  return { uid, gid: uid, env };
}

/** Root owns the project, so it is read-only to these users. */
function sharedProject(t) {
  const project = new Project(t, { 'app.js': "console.log('private words');" });
  fs.chmodSync(project.home, 0o755);
  return project;
}

const canSwitchUser =
  process.getuid?.() === 0 &&
  spawnSync(process.execPath, [CLI, '--version'], { uid: 65534, gid: 65534 }).status === 0;
const skip = !canSwitchUser && 'needs root, and a checkout that other users can read';

describe('another user', { skip, concurrency: 2 }, () => {
  it('can neither command an instance nor read its logs', async (t) => {
    const project = sharedProject(t);
    const [owner, other] = [newUser(t), newUser(t)];
    const session = project.start(['app.js'], owner);
    const socket = await until(() => findSocket(session.pid, socketDirectory(owner.uid)));
    await answer(project, 'wait', 0, owner);
    await answer(project, 'stop', 3, other);
    const script = `require('net').connect('${socket}').on('error', (e) => console.log(e.code))`;
    await project.spawn([process.execPath, '-e', script], other).sees('EACCES');
    assert.equal((await ctl(project, 'logs', owner)).stdout, 'private words\n');
  });

  it('gains nothing by making the socket directory first', async (t) => {
    const project = sharedProject(t);
    const [owner, other] = [newUser(t), newUser(t)];
    const taken = socketDirectory(owner.uid);
    fs.mkdirSync(taken);
    fs.chmodSync(taken, 0o777);
    fs.chownSync(taken, other.uid, other.gid);
    const session = project.start(['app.js'], owner);
    await session.sees(`--ctl cannot reach this instance: ${taken} is not a directory of yours`);
    await session.sees('private words');
    assert.match((await answer(project, 'status', 3, owner)).error, /not a directory of yours/);

    const runtime = project.path('../run');
    fs.mkdirSync(runtime);
    fs.chownSync(runtime, owner.uid, owner.gid);
    const elsewhere = { ...owner, env: { XDG_RUNTIME_DIR: runtime } };
    assert.equal((await project.run(['--detach', 'app.js'], elsewhere)).status, 0);
    await answer(project, 'stop', 0, elsewhere);
    assert.deepEqual(fs.readdirSync(taken), []);
  });
});
