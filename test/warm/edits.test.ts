import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';
import { until } from '../helpers/wait.ts';
import { ARGS, changeOf, Model, SAVES } from './model.ts';

const STEPS = Number(process.env.EDIT_STEPS ?? 14);
const BURST = 3;

describe('random changes to code, config, variables and packages', { concurrency: 2 }, () => {
  for (const [seed, type] of ['module', 'commonjs'].entries()) {
    it(`never run stale code in a ${type} package`, async (t) => {
      const project = new Project(t);
      const model = new Model(project, type);
      // Only `rs` restarts, so that each change has exactly one run.
      const runs = new Runs(project, ['-i', '*', ...ARGS]);
      await runs.next();
      const change = changeOf([...SAVES, 'delete', 'patch', 'upgrade']);
      const queue = fc.sample(change, { seed: seed + 1, numRuns: STEPS });
      for (let version = 1, next = queue.shift(); next; version++, next = queue.shift()) {
        if (next.waitsForStandby) await runs.standby();
        model.apply(next, version);
        runs.session.type('rs');
        const { start, output, ending } = await runs.next();
        const expected = model.output();
        const step = `after ${JSON.stringify(next)}, ${start}`;
        if (next.waitsForStandby && next.kind !== 'upgrade')
          assert.equal(start, 'warm start', step);
        if (expected) assert.equal(output, expected, step);
        else {
          assert.match(`${ending} ${output}`, /^failed[\s\S]*(Cannot find|not found)/i);
          queue.unshift({ ...next, kind: 'edit' });
        }
      }
    });

    it(`end in a run of the last save when they come in bursts, in a ${type} package`, async (t) => {
      const project = new Project(t);
      const model = new Model(project, type);
      const { session } = new Runs(project, ARGS);
      const hasRun = () =>
        until(
          () => session.output.replace(/^\[reloader\].*\n/gm, '').endsWith(`${model.output()}\n`),
          () => `${model.output()}\nin:\n${session.output.slice(-3000)}`,
        );
      await session.sees('standby ready');
      const changes = fc.sample(changeOf(SAVES), { seed: seed + 3, numRuns: STEPS });
      for (const [index, change] of changes.entries()) {
        model.apply(change, index + 1);
        // The gaps are input: they put the next save in the dwell, the stop or the start.
        if (index % BURST === BURST - 1) await hasRun();
        else await sleep(change.gap);
      }
      await hasRun();
    });
  }
});
