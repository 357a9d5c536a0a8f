import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project, quoted } from '../helpers/project.ts';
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

/** What the command gives without reloader. Of reloader's own flags, the fixtures use only `-i`. */
async function plainRun(project, words, env) {
  const args = words.filter((word, at) => !['node', '-i'].includes(word) && words[at - 1] !== '-i');
  const session = project.shell(`exec ${quoted([process.execPath, ...args])} 2>&1`, { env });
  const status = await session.ended();
  const ending = status === 0 ? 'exited cleanly' : `failed with status ${status}`;
  return { ending, output: session.output.trim() };
}

/**
 * Runs each fixture, edits or restarts it, and compares the second run with a cold one and, for
 * JavaScript, with plain `node`. The first file is the entry, `expects` is for the second run, and
 * `cold` is why that one cannot be warm. `plainEnv` holds the variables that reloader is meant to set.
 */
export function compareRuns(title, fixtures) {
  describe(`a warm run equals a cold one and plain node: ${title}`, { concurrency: 3 }, () => {
    for (const [name, fixture] of Object.entries(fixtures)) {
      it(name, { skip: fixture.skip }, async (t) => {
        const { files, flags = [], args = [], before, edit, editUnseen } = fixture;
        const project = new Project(t, files);
        before?.(project);
        const [entry] = Object.keys(files);
        const words = [...flags, entry, ...args];
        const runs = new Runs(project, words);
        const first = await runs.next();
        if (fixture.hasStandby !== false) await runs.standby();
        apply(editUnseen ?? {}, project);
        if (edit) apply(edit, project);
        else runs.session.type('rs');
        const second = await runs.next();
        await runs.session.close();
        assert.match(second.start, fixture.cold ?? /^warm start$/);
        assert.match(second.output, fixture.expects);
        const cold = edit || editUnseen ? await coldRun(project, words) : first;
        assert.deepEqual(comparable(second), comparable(cold));
        if (!/\.[cm]?js$/.test(entry)) return;
        const plain = await plainRun(project, words, fixture.plainEnv);
        assert.deepEqual(comparable(second), comparable(plain));
      });
    }
  });
}
