import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Waiters } from '../../src/engine/wait.ts';

it('wait rejects if it could not catch up with the disk, as the state may then be stale', async () => {
  const goal = {
    sync: () => Promise.reject(new Error('cannot sync')),
    isSettled: () => true,
    isOutdated: () => false,
  };
  await assert.rejects(new Waiters(() => false).wait(goal), /cannot sync/);
});
