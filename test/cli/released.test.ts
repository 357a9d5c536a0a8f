// The JSON files hold what each release printed. Add cases to them, but never change an answer.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { describePlan } from '../../src/cli/commands/describe.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

for (const version of ['0.1.0', '0.2.0']) {
  const file = new URL(`released-${version}.json`, import.meta.url);
  const released = JSON.parse(readFileSync(file, 'utf8'));

  describe(`--print-config and --dry-run print what ${version} printed`, () => {
    for (const [index, { args, files = {}, config, plan }] of released.cases.entries()) {
      it(`${index}: ${[...args, ...Object.keys(files)].join(' ')}`, async (t) => {
        const project = new Project(t, { ...released.files, ...files });
        const { printed, profiles } = await resolveIn(project, args);
        assert.equal(printed().replaceAll(project.root, '<root>'), config);
        assert.equal(`${describePlan({ profiles }, project.root).join('\n')}\n`, plan);
      });
    }
  });
}
