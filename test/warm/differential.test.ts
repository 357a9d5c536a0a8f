import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { coldRun, Runs } from '../helpers/runs.ts';
import { FIXTURES } from './fixtures.ts';

/** Process ids differ, and so do the frames of Node, tsx and reloader below the app's. */
const comparable = ({ output, ending }) => ({
  ending,
  output: output
    .replace(/\(node:\d+\)/g, '(node)')
    .replace(/^ +at (?!.*\/project\/).*(\n +at .*)*/gm, ''),
});

describe('a warm run equals a cold one', { concurrency: 3 }, () => {
  for (const [title, fixture] of Object.entries(FIXTURES)) {
    it(title, async (t) => {
      const {
        files,
        flags = [],
        args = [],
        before,
        edit,
        editUnseen = {},
        cold,
        expects,
      } = fixture;
      const project = new Project(t, files);
      before?.(project);
      const words = [...flags, Object.keys(files)[0], ...args];
      const runs = new Runs(project, words);
      await runs.next();
      await runs.standby();
      project.writeAll(editUnseen);
      if (typeof edit === 'function') edit(project);
      else if (edit) project.writeAll(edit);
      else runs.session.type('rs');
      const second = await runs.next();
      await runs.session.close();
      assert.match(second.start, cold ?? /^warm start$/);
      assert.match(second.output, expects);
      assert.deepEqual(comparable(second), comparable(await coldRun(project, words)));
    });
  }
});
