import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Monitor } from '../../src/engine/monitor.ts';
import { start } from '../../src/index.ts';
import { Project } from '../helpers/project.ts';

it('wait rejects if it could not catch up with the disk, as the state may then be stale', async (t) => {
  const cwd = new Project(t, {}).root;
  const reloader = await start({ scripts: ['true'], run_at_start: false }, { cwd });
  t.mock.method(Monitor.prototype, 'sync', () => Promise.reject(new Error('cannot sync')));
  await assert.rejects(reloader.wait().finally(reloader.close), /cannot sync/);
});
