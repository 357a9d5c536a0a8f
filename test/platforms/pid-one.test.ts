import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { RELOADER } from '../helpers/session.ts';

const UNSHARE = ['--map-root-user', '--pid', '--fork', '--kill-child', '--mount-proc'];
const skip = spawnSync('unshare', [...UNSHARE, 'true']).status !== 0 && 'needs a pid namespace';

const COUNTS_ZOMBIES = `
  const fs = require('fs');
  const stateOf = (pid) => { try { return fs.readFileSync('/proc/' + pid + '/stat', 'utf8'); } catch {} };
  console.log('zombies:', fs.readdirSync('/proc').filter((pid) => /\\) Z 1 /.test(stateOf(pid))).length);`;

/** Runs the app three times under a reloader that is PID 1. */
async function runThrice(t, file, more, args) {
  const project = new Project(t, { [file]: app('running', COUNTS_ZOMBIES + more) });
  const session = project.spawn(['unshare', ...UNSHARE, ...RELOADER, ...args]);
  session.closeSignal = 'SIGKILL'; // `unshare` ignores SIGTERM.
  for (const runs of [1, 2]) {
    await session.sees(/^running/, runs);
    project.write(file, app('running', `${COUNTS_ZOMBIES}${more} // ${runs}`));
  }
  await session.sees(/^running/, 3);
  return session;
}

describe('as PID 1 in a container', { skip, concurrency: 3 }, () => {
  for (const [file, args] of [
    ['app.ts', ['app.ts']],
    ['app.js', ['-x', 'node app.js; echo never']],
  ]) {
    it(`makes no zombies: ${args.join(' ')}`, async (t) => {
      const session = await runThrice(t, file, '', args);
      assert.deepEqual(session.all(/^zombies: (\d+)/), ['0', '0', '0']);
      assert.equal(session.count(/^never|--init/), 0);
    });
  }

  it("names `docker run --init` once for the app's own", async (t) => {
    const more = "require('child_process').spawn('sleep', ['999']);";
    const session = await runThrice(t, 'app.js', more, ['app.js']);
    await session.sees('docker run --init');
    assert.equal(session.count('docker run --init'), 1);
  });
});
