import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { it } from 'node:test';
import { ROOT } from '../helpers/session.ts';

const FILES = ['saves', 'trees', 'dependencies', 'reads', 'own-writes', 'loops'].map(
  (name) => `test/e2e/${name}.test.ts`,
);

const BACKENDS = { chokidar: { TEST_AS_MACOS: '1' }, polling: { CHOKIDAR_USEPOLLING: '1' } };

for (const [backend, variables] of Object.entries(BACKENDS)) {
  it(`the end-to-end watch tests pass with ${backend}`, () => {
    const { NODE_TEST_CONTEXT: _, ...env } = process.env;
    const { status, stdout } = spawnSync(process.execPath, ['scripts/test.js', ...FILES], {
      cwd: ROOT,
      env: { ...env, ...variables },
      encoding: 'utf8',
    });
    assert.equal(status, 0, stdout);
  });
}
