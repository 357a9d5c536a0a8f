import assert from 'node:assert/strict';
import { statSync, utimesSync } from 'node:fs';
import { it } from 'node:test';
import { FileRecords } from '../../src/watch/changes/file-records.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

it("a profile takes another's hash only if the file has not changed since", async (t) => {
  const project = new Project(t);
  const path = project.path('file');
  const hashed = new Map();
  const save = (content) => {
    project.write('file', content);
    utimesSync(path, 1000, 1000);
  };
  const hashAtStart = async (counts) => {
    const records = new FileRecords();
    await until(() => !records.remember(path, statSync(path)).wasFresh);
    let isDone = false;
    // Its timers keep no process alive, so this polls.
    records
      .hashInBackground(() => counts, hashed)
      .then(() => {
        isDone = true;
      });
    await until(() => isDone);
    return records.get(path).hash;
  };
  save('old');
  const old = await hashAtStart(true);
  assert.ok(old);
  // A file that does not count is never read, so this hash is the first profile's.
  assert.equal(await hashAtStart(false), old);
  save('new');
  assert.equal(await hashAtStart(false), undefined);
  assert.notEqual(await hashAtStart(true), old);
});
