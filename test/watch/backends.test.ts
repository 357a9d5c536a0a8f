import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { createLog } from '../../src/support/log.ts';
import { FileRecords } from '../../src/watch/changes/file-records.ts';
import { tryStat } from '../../src/watch/disk.ts';
import { isInside, relativePath } from '../../src/watch/paths.ts';
import { BurstMeter } from '../../src/watch/tree/burst-meter.ts';
import { chokidarBackend } from '../../src/watch/tree/chokidar-backend.ts';
import { DirectoryTree } from '../../src/watch/tree/directory-tree.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

const BACKENDS = {
  ...(process.platform === 'linux' && {
    inotify: (options) => new DirectoryTree(options, options.bursts.inotify),
  }),
  chokidar: (options) => new DirectoryTree(options, chokidarBackend(options.bursts)),
  polling: (options) => new DirectoryTree({ ...options, poll: options.poll || 20 }, undefined),
};

for (const [name, open] of Object.entries(BACKENDS)) {
  async function watching(t, files, targets = ['.'], poll = false) {
    const project = new Project(t, files);
    const seen = [];
    const found = [];
    const roots = () => targets.map((target) => project.path(target));
    const isWanted = (path) => roots().some((root) => isInside(path, root));
    const records = new FileRecords();
    const tree = open({
      records,
      scope: {
        targets: () => new Set(roots()),
        enters: (directory) =>
          !directory.endsWith('skipped') &&
          (isWanted(directory) || roots().some((root) => isInside(root, directory))),
        wants: isWanted,
        follows: () => true,
      },
      log: createLog((report) => assert.equal(report.level, 'debug', report.message)),
      bursts: new BurstMeter(),
      poll,
      found: (path, isDirectory) => isDirectory || found.push(relativePath(project.root, path)),
      changed: (path, event, isDirectory) => {
        if (isDirectory) return;
        records.remember(path, tryStat(path));
        seen.push(`${relativePath(project.root, path)} ${event}`);
      },
    });
    t.after(() => tree.close());
    const sees = async (pattern) => {
      await until(
        () => seen.some((line) => pattern.test(line)),
        () => `${pattern} in ${seen}`,
      );
      return seen.splice(0);
    };
    return { project, tree, found, seen, sees };
  }

  describe(`the back end: ${name}`, { concurrency: 4 }, () => {
    it('lists what is there, then reports creation, edit and deletion', async (t) => {
      const { project, found, sees } = await watching(t, { 'a/old': '' });
      assert.deepEqual(found, ['a/old']);
      project.write('a/new');
      await sees(/^a\/new created/);
      project.write('a/old');
      await sees(/^a\/old modified/);
      project.remove('a/new');
      await sees(/^a\/new deleted/);
    });

    it('follows a file through saves by rename', async (t) => {
      const { project, sees } = await watching(t, { file: '' }, ['file']);
      for (const size of [1, 2, 3]) {
        project.write('../temporary', 'x'.repeat(size));
        project.rename('../temporary', 'file');
        await sees(/^file (modified|created)/);
      }
    });

    it('follows a target that appears late, goes and comes back', async (t) => {
      const { project, sees } = await watching(t, {}, ['deep/dist']);
      for (const _ of [1, 2]) {
        project.write('deep/dist/a/b/file', '');
        await sees(/file created/);
        project.write('deep/dist/a/b/file');
        await sees(/file modified/);
        project.remove('deep');
        await sees(/file deleted/);
      }
    });

    it('stays out of directories that it is not to enter', async (t) => {
      const { project, found, sees } = await watching(t, { 'skipped/a': '' });
      project.write('skipped/a');
      project.write('last');
      assert.doesNotMatch([...found, ...(await sees(/^last/))].join(), /skipped/);
    });

    it('follows a directory that another has replaced', async (t) => {
      const files = { 'src/a/file': '', '../next/a/file': 'next' };
      const { project, tree, seen, sees } = await watching(t, files, ['src']);
      project.rename('src', '../old');
      project.rename('../next', 'src');
      await sees(/^src\/a\/file (created|modified)/);
      await tree.sync();
      seen.length = 0;
      project.write('src/a/file');
      await sees(/^src\/a\/file modified/);
    });

    it('has reported every earlier change when sync() resolves, and nothing else', async (t) => {
      const { project, tree, seen } = await watching(t, { 'a/old': '', same: '' }, ['.'], 60_000);
      for (let round = 1; round <= 20; round++) {
        project.write('a/old', 'x'.repeat(round));
        project.write(`new${round}/deep/file`, '');
        if (round > 1) project.remove(`new${round - 1}`);
        await tree.sync();
        const expected = ['a/old modified', `new${round}/deep/file created`];
        if (round > 1) expected.push(`new${round - 1}/deep/file deleted`);
        const certain = seen.splice(0).filter((line) => !line.endsWith('unsure'));
        assert.deepEqual([...new Set(certain)].sort(), expected.sort());
      }
    });

    it('takes on new targets', async (t) => {
      const targets = ['src'];
      const { project, tree, sees } = await watching(t, { 'src/a': '', 'lib/b': '' }, targets);
      targets.push('lib/b');
      tree.extend([project.path('lib/b')]);
      project.write('lib/b');
      await sees(/^lib\/b modified/);
    });
  });
}
