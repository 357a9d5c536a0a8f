import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Transitions } from '../../src/lifecycle/transitions.ts';
import { createLog } from '../../src/support/log.ts';
import { Debouncer } from '../../src/watch/changes/debouncer.ts';
import { FileRecords } from '../../src/watch/changes/file-records.ts';
import { Matcher } from '../../src/watch/match/matcher.ts';
import { BurstMeter } from '../../src/watch/tree/burst-meter.ts';
import { Watcher } from '../../src/watch/watcher.ts';
import { resolveIn } from '../helpers/plan.ts';
import { linuxOnly } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

/** Opens a watcher whose lifecycle is the given stand-in. */
async function watch(t, project, lifecycle) {
  const { main: profile } = await resolveIn(project, ['app.js']);
  const watcher = new Watcher({
    profile,
    lifecycle: { transitions: new Transitions(), absorbs: () => false, ...lifecycle },
    matcher: new Matcher(profile),
    debouncer: new Debouncer(),
    bursts: new BurstMeter(),
    backOffs: new Set(),
    hashedFiles: new Map(),
    log: createLog(() => {}),
    flush: async () => {},
    forApp: (changes) => changes,
  });
  t.after(() => watcher.close());
  await watcher.open();
  return watcher;
}

it('a save counts that comes just as a loaded file is first looked at', async (t) => {
  const project = new Project(t, { '../lib.js': 'old' });
  const changes = [];
  const launchedAt = Date.now() + 20;
  const watcher = await watch(t, project, {
    app: { readFilesAt: launchedAt },
    beginDwell: (change) => changes.push(change),
  });
  await until(() => Date.now() > launchedAt);
  const { rememberContent } = FileRecords.prototype;
  const saveThenRemember = function (...args) {
    project.write('../lib.js', 'new');
    return rememberContent.apply(this, args);
  };
  t.mock.method(FileRecords.prototype, 'rememberContent', saveThenRemember, { times: 1 });
  watcher.appMessage({ type: 'uses', files: [project.path('../lib.js')] }, true);
  await until(() => changes.length > 0);
});

it('a save is one change even if reloader is stalled in the middle of it', linuxOnly, async (t) => {
  const project = new Project(t);
  const calls = [];
  await watch(t, project, {
    held: [],
    needsRun: () => true,
    beginDwell() {
      if (calls.push('begin') > 1) return;
      project.write('new.js', 'the rest');
      // The dwell's timer is now due before the event loop has read this write's event.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    },
    endDwell: () => calls.push('end'),
  });
  project.write('new.js', '');
  await until(() => calls.includes('end'));
  assert.deepEqual(calls, ['begin', 'begin', 'end']);
});
