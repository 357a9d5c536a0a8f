// released.json holds what version 0.1.0 printed. Add cases to it, but never change an answer.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { describePlan } from '../../src/cli/describe.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const released = JSON.parse(readFileSync(new URL('released.json', import.meta.url), 'utf8'));

describe('--print-config and --dry-run print what 0.1.0 printed', () => {
  for (const [index, { args, files = {}, config, plan }] of released.cases.entries()) {
    it(`${index}: ${[...args, ...Object.keys(files)].join(' ')}`, async (t) => {
      const project = new Project(t, { ...released.files, ...files });
      const { print, profiles } = await resolveIn(project, args);
      assert.equal(print().replaceAll(project.root, '<root>'), config);
      assert.equal(`${describePlan({ profiles }, project.root).join('\n')}\n`, plan);
    });
  }
});
