import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { it } from 'node:test';
import { unsupportedNode } from '../../src/cli/boot/node-version.ts';
import { Project } from '../helpers/project.ts';
import { CLI, ROOT } from '../helpers/session.ts';

it('accepts the versions of Node that `engines` names', () => {
  const versions = [
    '18.20.8',
    '20.18.3',
    '20.19.0',
    '21.7.3',
    '22.11.0',
    '22.12.0',
    '23.0.0',
    '26.0.0',
  ];
  assert.deepEqual(
    versions.filter((version) => !unsupportedNode(version)),
    ['20.19.0', '22.12.0', '23.0.0', '26.0.0'],
  );
  assert.equal(
    JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8')).engines.node,
    '^20.19.0 || >=22.12.0',
  );
});

it('refuses any other in one line', async (t) => {
  const project = new Project(t, {
    'old.cjs': "Object.defineProperty(process.versions, 'node', { value: '22.11.0' });",
  });
  const session = project.spawn([process.execPath, '-r', './old.cjs', CLI, 'app.js']);
  assert.equal(await session.ended(), 1);
  assert.match(session.output, /^\[reloader\] Node 22\.11\.0 is not supported\. Install .*\n$/);
});
