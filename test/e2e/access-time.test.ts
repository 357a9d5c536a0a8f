import assert from 'node:assert/strict';
import fs from 'node:fs';
import { it } from 'node:test';
import { Project } from '../helpers/project.ts';

it('reloader leaves the access time of a file that it compares', async (t) => {
  const project = new Project(t, { 'app.js': '', 'data.json': '1' });
  const session = project.start(['app.js']);
  await session.sees('exited cleanly');
  project.write('../data.json', '2');
  fs.utimesSync(project.path('../data.json'), 1e9, 1e9);
  project.rename('../data.json', 'data.json');
  await session.sees('exited cleanly', 2);
  assert.equal(fs.statSync(project.path('data.json')).atimeMs, 1e12);
});
