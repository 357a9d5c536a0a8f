import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { it } from 'node:test';
import { crc32 } from 'node:zlib';
import { MISSING, signatureOf } from '../../src/support/file-signature.ts';
import { Attribution } from '../../src/watch/author/attribution.ts';
import { OwnWrites } from '../../src/watch/author/own-writes.ts';
import { Project } from '../helpers/project.ts';

it("two events do not make a save of the app's next write, whose report is on its way", async (t) => {
  const project = new Project(t, { 'db.json': 'one' });
  const path = project.path('db.json');
  const authors = [];
  const write = (text, before) => {
    project.write('db.json', text);
    const after = signatureOf(statSync(path));
    const expected = { size: text.length, checksum: crc32(text) };
    const wrote = { type: 'wrote', path, before, after, expected, isDoubtful: false };
    return { after, messages: [{ type: 'writing', path }, wrote] };
  };
  const baseline = signatureOf(statSync(path));
  const first = write('two', baseline);
  const observation = { path, event: 'modified', isDirectory: false, stats: statSync(path) };
  const deliveries = [first.messages, write('three', first.after).messages];
  const attribution = new Attribution({
    flush: async () => {
      for (const message of deliveries.shift() ?? []) attribution.appMessage(message, true);
    },
    heldFiles: () => [],
    baselineOf: () => baseline,
    decided: (_, author) => authors.push(author),
  });
  // The first of these begins a round, which takes both.
  attribution.add(observation);
  attribution.add(observation);
  await attribution.sync();
  assert.deepEqual(authors, ['app']);
});

it("a run's first write is its own, though the last run's end is still being handled", async (t) => {
  const project = new Project(t, { 'db.json': 'one' });
  const path = project.path('db.json');
  const before = signatureOf(statSync(path));
  const authors = [];
  const attribution = new Attribution({
    flush: async () => {},
    heldFiles: () => [],
    baselineOf: () => before,
    decided: (_, author) => authors.push(author),
  });
  const ended = attribution.appEnded(true);
  attribution.appLaunching();
  attribution.appMessage({ type: 'writing', path }, true);
  await ended;
  project.write('db.json', 'three');
  const stats = statSync(path);
  attribution.appMessage({ type: 'wrote', path, before, after: signatureOf(stats) }, true);
  attribution.add({ path, event: 'modified', isDirectory: false, stats });
  await attribution.sync();
  assert.deepEqual(authors, ['app']);
});

it('forgets the files that an app deleted long ago, and keeps the rest', (t) => {
  t.mock.timers.enable({ apis: ['Date'] });
  const project = new Project(t, {});
  const writes = new OwnWrites();
  const leave = (name, after) => {
    writes.began(project.path(name));
    writes.ended({ type: 'wrote', path: project.path(name), before: MISSING, after });
  };
  leave('old.tmp', MISSING);
  leave('db.json', '1:1:1:1');
  t.mock.timers.tick(61_000);
  leave('recent.tmp', MISSING);
  writes.appEnded(true);
  const known = ['old.tmp', 'db.json', 'recent.tmp'].filter((name) =>
    writes.has(project.path(name)),
  );
  assert.deepEqual(known, ['db.json', 'recent.tmp']);
});
