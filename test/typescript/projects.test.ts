import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { PROJECTS } from './layouts.ts';
import { assertColdAndWarm, assertWarmAfter, build, runWithNode } from './oracle.ts';

describe('a project runs from its sources', { concurrency: 2 }, () => {
  for (const [title, layout] of Object.entries(PROJECTS)) {
    for (const type of ['module', 'commonjs']) {
      it(`${title}, in a ${type} package`, async (t) => {
        const { files, manifest, links = [], built, config, prints, edit, thenPrints } = layout;
        const project = new Project(t, { ...files, 'package.json': { type, ...manifest } });
        for (const name of links) project.link(`node_modules/${name}`, project.path(name));
        if (built) {
          build(project, config);
          assert.equal(await runWithNode(project, built), prints);
        }
        const runs = await assertColdAndWarm(project, [Object.keys(files)[0]], prints);
        if (!edit) return;
        await assertWarmAfter(runs, () => project.writeAll(edit), thenPrints);
        assert.deepEqual(runs.session.changes.length, 1);
      });
    }
  }
});
