import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { firstProfile, started } from '../control/helpers.ts';
import { Project } from '../helpers/project.ts';

/** The files that caused the run which follows writes to these files, and to `last.js`. */
async function causesAfter(project, names) {
  await firstProfile(project, 'wait');
  for (const name of [...names, 'last.js']) project.write(name);
  const { run } = await firstProfile(project, 'wait');
  return run.files.map(({ path }) => path).filter((path) => path !== 'last.js');
}

describe('as in git', { concurrency: 3 }, () => {
  it('info/exclude and the global ignore file apply, below .gitignore', async (t) => {
    const project = new Project(t, {
      'app.js': '',
      '.git/info/exclude': 'scratch/\nkept.js',
      '.gitignore': '!kept.js',
      '../.gitconfig': '[user]\n\tname = A\n[include]\n\tpath = more',
      '../more': '[core]\n\texcludesFile = ~/ignored ; mine',
      '../ignored': '*.mine.js',
    });
    await started(project, ['app.js']);
    assert.deepEqual(await causesAfter(project, ['scratch/a.js', 'a.mine.js', 'kept.js']), [
      'kept.js',
    ]);
    project.write('.git/info/exclude', 'later.js');
    assert.deepEqual(await causesAfter(project, ['later.js']), []);
    const { stdout } = await project.run(['--explain', 'later.js', 'app.js']);
    assert.match(stdout, /does not count.*\.git\/info\/exclude:1/);
  });

  it("a worktree has its repository's info/exclude, and the default global file", async (t) => {
    const project = new Project(t, {
      'app.js': '',
      '.git': 'gitdir: ../main/.git/worktrees/one\n',
      '../main/.git/worktrees/one/commondir': '../..\n',
      '../main/.git/info/exclude': 'a.js',
      '../.config/git/ignore': 'b.js',
    });
    await started(project, ['app.js'], { env: { XDG_CONFIG_HOME: '' } });
    assert.deepEqual(await causesAfter(project, ['a.js', 'b.js', 'c.js']), ['c.js']);
  });

  it('a worktree is another project, also a new one, and a submodule is not', async (t) => {
    const project = new Project(t, {
      'app.js': '',
      '.git/HEAD': '',
      'old/.git': 'gitdir: ../.git/worktrees/old\n',
      'vendor/.git': 'gitdir: ../.git/modules/vendor\n',
    });
    await started(project, ['app.js']);
    await firstProfile(project, 'wait');
    project.write('new/.git', '');
    await firstProfile(project, 'wait');
    project.write('new/.git', 'gitdir: ../.git/worktrees/new\n');
    assert.deepEqual(await causesAfter(project, ['old/a.js', 'new/a.js', 'vendor/a.js']), [
      'vendor/a.js',
    ]);
    const { stdout } = await project.run(['--explain', 'old/a.js', 'app.js']);
    assert.match(stdout, /does not count: it is in the git worktree old/);
  });
});
