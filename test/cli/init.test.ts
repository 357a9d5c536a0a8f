import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { goProgram, TOOLCHAINS } from '../helpers/programs.ts';
import { Project } from '../helpers/project.ts';
import { needs } from '../helpers/tools.ts';

const PROJECTS = {
  node: {
    'package.json': { main: 'dist/index.js' },
    'src/index.ts': "console.log('ran' as string)",
  },
  python3: { 'pyproject.toml': '', 'shop/__main__.py': "print('ran')" },
  go: goProgram('ran'),
  cargo: {
    'Cargo.toml': '[package]\nname = "shop"\nversion = "0.1.0"',
    'src/main.rs': 'fn main() { println!("ran"); }',
  },
  make: { Makefile: 'all:\n\t@echo ran' },
};

describe('--init', { concurrency: 3 }, () => {
  for (const [tool, files] of Object.entries(PROJECTS)) {
    it(`writes a config that runs as it is: ${tool}`, needs(tool), async (t) => {
      const project = new Project(t, files);
      assert.equal((await project.run(['--init'])).status, 0);
      const session = await project.run(['--once'], { env: TOOLCHAINS });
      assert.match(session.output, /^ran$/m);
      assert.equal(session.status, 0);
    });
  }

  it('writes a profile for each app of a monorepo', async (t) => {
    const project = new Project(t, {
      'package.json': { workspaces: ['apps/*'] },
      'apps/api/src/main.js': "console.log('one')",
      'apps/web/index.js': "console.log('two')",
    });
    await project.run(['--init']);
    const { stdout } = await project.run(['--once']);
    assert.deepEqual(stdout.trim().split('\n').sort(), ['[api] one', '[web] two']);
  });

  it('never overwrites', async (t) => {
    const project = new Project(t, { 'reloader.toml': 'mine' });
    assert.deepEqual(
      [(await project.run(['--init'])).status, project.read('reloader.toml')],
      [2, 'mine'],
    );
  });
});
