import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { isAlive } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { answer, app } from './helpers.ts';

it('a detached instance ends once its directory has been gone for a minute', async (t) => {
  const project = new Project(t, { 'app.js': app('one') });
  const starter = await project.run(['--detach', '--proxy', 'auto', 'app.js']);
  const [{ pid }] = (await answer(project, 'status')).instances;
  project.remove('.');
  // The delay itself is under test.
  await sleep(50_000);
  assert.ok(isAlive(pid));
  await starter.isGone();
});
