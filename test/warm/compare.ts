import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { coldRun, Runs } from '../helpers/runs.ts';

/** Process ids differ, and so do the frames of Node and reloader below the app's. */
const comparable = ({ output, ending }) => ({
  ending,
  output: output
    .replace(/\(node:\d+\)/g, '(node)')
    .replace(/^ +at (?!.*\/project\/).*(\n +at .*)*/gm, ''),
});

function apply(edit, project) {
  if (typeof edit === 'function') edit(project);
  else project.writeAll(edit);
}

/**
 * Runs each fixture, edits or restarts it, and compares the second run with a cold one. The first
 * file is the entry, `expects` is for the second run, and `cold` is why that one cannot be warm.
 */
export function compareWarmWithCold(title, fixtures) {
  describe(`a warm run equals a cold one: ${title}`, { concurrency: 3 }, () => {
    for (const [name, fixture] of Object.entries(fixtures)) {
      it(name, async (t) => {
        const { files, flags = [], args = [], before, edit, editUnseen = {} } = fixture;
        const project = new Project(t, files);
        before?.(project);
        const words = [...flags, Object.keys(files)[0], ...args];
        const runs = new Runs(project, words);
        await runs.next();
        if (fixture.hasStandby !== false) await runs.standby();
        apply(editUnseen, project);
        if (edit) apply(edit, project);
        else runs.session.type('rs');
        const second = await runs.next();
        await runs.session.close();
        assert.match(second.start, fixture.cold ?? /^warm start$/);
        assert.match(second.output, fixture.expects);
        assert.deepEqual(comparable(second), comparable(await coldRun(project, words)));
      });
    }
  });
}
