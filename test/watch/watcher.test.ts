import { it } from 'node:test';
import { createLog } from '../../src/support/log.ts';
import { StartWrites } from '../../src/watch/author/mutual-loops.ts';
import { Debouncer } from '../../src/watch/changes/debouncer.ts';
import { Fingerprints } from '../../src/watch/changes/fingerprints.ts';
import { Snapshots } from '../../src/watch/changes/snapshots.ts';
import { Matcher } from '../../src/watch/match/matcher.ts';
import { BurstMeter } from '../../src/watch/tree/burst-meter.ts';
import { Watcher } from '../../src/watch/watcher.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

it('a save counts that comes just as a loaded file is first looked at', async (t) => {
  const project = new Project(t, { '../lib.js': 'old' });
  const { main: profile } = await resolveIn(project, ['app.js']);
  const changes = [];
  const watcher = new Watcher({
    profile,
    matcher: new Matcher(profile),
    debouncer: new Debouncer(),
    bursts: new BurstMeter(),
    snapshots: new Snapshots(),
    startWrites: new StartWrites(),
    log: createLog(() => {}),
    flush: async () => {},
    heldFiles: () => [],
    absorbs: () => false,
    wasRunningAt: () => false,
    changing: () => {},
    settled: (batch) => changes.push(...batch),
  });
  t.after(() => watcher.close());
  await watcher.open();
  const launchedAt = Date.now() + 20;
  await until(() => Date.now() > launchedAt);
  const { record } = Fingerprints.prototype;
  const saveThenRecord = function (...args) {
    project.write('../lib.js', 'new');
    return record.apply(this, args);
  };
  t.mock.method(Fingerprints.prototype, 'record', saveThenRecord, { times: 1 });
  watcher.addLoaded([project.path('../lib.js')], launchedAt);
  await until(() => changes.length > 0);
});
