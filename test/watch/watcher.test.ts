import { it } from 'node:test';
import { Transitions } from '../../src/lifecycle/transitions.ts';
import { createLog } from '../../src/support/log.ts';
import { Debouncer } from '../../src/watch/changes/debouncer.ts';
import { FileRecords } from '../../src/watch/changes/file-records.ts';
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
  const launchedAt = Date.now() + 20;
  const watcher = new Watcher({
    profile,
    lifecycle: {
      transitions: new Transitions(),
      app: { readFilesAt: launchedAt },
      absorbs: () => false,
      beginDwell: (change) => changes.push(change),
    },
    matcher: new Matcher(profile),
    debouncer: new Debouncer(),
    bursts: new BurstMeter(),
    backOffs: new Set(),
    hashedFiles: new Map(),
    log: createLog(() => {}),
    flush: async () => {},
  });
  t.after(() => watcher.close());
  await watcher.open();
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
