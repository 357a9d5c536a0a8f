import assert from 'node:assert/strict';
import { it } from 'node:test';
import { answer, ctl, firstProfile, started } from '../control/helpers.ts';
import { afterGate, listener } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';

it('calls readiness a guess, and waits in the next session for an app that has listened', async (t) => {
  const project = new Project(t, { 'app.js': afterGate('go', listener(0)) });
  const first = await started(project, ['app.js']);
  assert.match((await ctl(project, 'wait')).stdout, /^default: assumed ready, pid/);
  assert.equal((await firstProfile(project, 'status')).assumed, true);
  project.write('../go');
  await first.session.sees(/ready in/);
  assert.equal((await firstProfile(project, 'status')).assumed, undefined);
  await ctl(project, 'stop');
  await first.session.ended();

  project.remove('../go');
  await started(project, ['app.js']);
  // This is longer than the first session took to guess.
  await answer(project, 'wait --timeout 3', 124);
  project.write('../go');
  const { state, assumed, port } = await firstProfile(project, 'wait');
  assert.deepEqual([state, assumed, port > 0], ['ready', undefined, true]);
});
