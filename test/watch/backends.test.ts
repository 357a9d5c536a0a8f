import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { createLog } from '../../src/support/log.ts';
import { BurstMeter } from '../../src/watch/burst-meter.ts';
import { openChokidar } from '../../src/watch/chokidar-backend.ts';
import { FolderBackend } from '../../src/watch/folder-backend.ts';
import { isInside, relativePath } from '../../src/watch/paths.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

const BACKENDS = {
  'per folder': (options) => new FolderBackend(options),
  chokidar: openChokidar,
  polling: (options) => openChokidar({ ...options, poll: 20 }),
};

for (const [name, open] of Object.entries(BACKENDS)) {
  async function watching(t, files, targets = ['.']) {
    const project = new Project(t, files);
    const seen = [];
    const found = [];
    const roots = () => targets.map((target) => project.path(target));
    const isWanted = (path) => roots().some((root) => isInside(path, root));
    const backend = await open({
      scope: {
        targets: roots,
        enters: (folder) =>
          !folder.endsWith('/skipped') &&
          (isWanted(folder) || roots().some((root) => isInside(root, folder))),
        wants: isWanted,
        follows: () => true,
      },
      log: createLog((report) => assert.fail(report.message)),
      bursts: new BurstMeter(),
      poll: false,
      found: (path, isFolder) => isFolder || found.push(relativePath(project.root, path)),
      changed: (path, event, isFolder) =>
        isFolder || seen.push(`${relativePath(project.root, path)} ${event}`),
    });
    t.after(() => backend.close());
    const sees = async (pattern) => {
      await until(
        () => seen.some((line) => pattern.test(line)),
        () => `${pattern} in ${seen}`,
      );
      return seen.splice(0);
    };
    return { project, backend, found, sees };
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

    it('stays out of folders that it is not to enter', async (t) => {
      const { project, found, sees } = await watching(t, { 'skipped/a': '' });
      project.write('skipped/a');
      project.write('last');
      assert.doesNotMatch([...found, ...(await sees(/^last/))].join(), /skipped/);
    });

    it('takes on new targets', async (t) => {
      const targets = ['src'];
      const { project, backend, sees } = await watching(t, { 'src/a': '', 'lib/b': '' }, targets);
      targets.push('lib/b');
      await backend.extend();
      project.write('lib/b');
      await sees(/^lib\/b modified/);
    });
  });
}
