import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { RestartPolicy } from '../../src/run/restart-policy.ts';
import { Supervisor } from '../../src/run/supervisor.ts';

/** Jobs whose every step in time is the test's to take. */
class World {
  jobs = [];
  /** Stops that have been asked for and are not over. */
  pending = [];
  /** How many changes there have been, and how many of them the last build and run saw. */
  source = { changes: 0, builds: 0 };
  built = 0;
  ran = 0;
  hasQuit = false;

  job(kind) {
    assert.ok(!this.hasQuit, `a ${kind} began after the quit`);
    assert.equal(this.alive(kind).length, 0, `two of a ${kind} are alive`);
    const job = { kind, isAlive: true, sees: { ...this.source }, unfinished: () => [] };
    job.done = new Promise((resolve) => {
      job.end = (outcome) => {
        job.isAlive = false;
        resolve({ kind: outcome, files: [] });
      };
    });
    job.stop = () => new Promise((resolve) => this.pending.push(() => resolve(job.end('stopped'))));
    job.signalApp = () => job.isAlive;
    this.jobs.push(job);
    return job;
  }

  alive(kind?) {
    return this.jobs.filter((job) => job.isAlive && (kind ?? job.kind) === job.kind);
  }

  end(kind, outcome) {
    const [job] = this.alive(kind);
    job?.end(outcome);
    if (job && kind === 'build') this.built = outcome === 'passed' ? job.sees.builds : -1;
  }

  delegate = {
    build: () => this.job('build'),
    run: () => {
      this.delegate.signalled();
      return this.job('run');
    },
    beforeStop: () => new Promise((resolve) => this.pending.push(resolve)),
    signalled: () => {
      this.ran = this.source.changes;
    },
    ended: () => {},
  };
}

const ACTIONS = [
  ...['change', 'change', 'change to build', 'rs', 'stop ends', 'stop ends', 'stop ends'],
  ...['run passed', 'run failed', 'build passed', 'build passed', 'build failed'],
];

const settle = () => new Promise(setImmediate);

it('in any order of events: one run at most, the last change runs, nothing outlives a quit', async () => {
  const rules = fc.constantFrom(
    { on_busy: 'restart', each: false },
    { on_busy: 'wait', each: false },
    { on_busy: 'restart', each: true },
    { on_busy: 'restart', each: false, reload_signal: 'SIGHUP' },
  );
  const actions = fc.array(fc.constantFrom(...ACTIONS), { maxLength: 30, size: 'max' });
  await fc.assert(
    fc.asyncProperty(rules, actions, fc.nat(60), async (rules, actions, quitAt) => {
      const world = new World();
      const supervisor = new Supervisor(rules, world.delegate);
      let isHalted = false;
      for (const [index, action] of actions.entries()) {
        if (index === quitAt) {
          world.hasQuit = true;
          void supervisor.halt(true).then(() => {
            isHalted = world.alive().length === 0;
          });
        }
        if (action === 'stop ends') world.pending.shift()?.();
        else if (/^(run|build)/.test(action)) world.end(...action.split(' '));
        else {
          const build = action !== 'change';
          world.source.changes++;
          if (build) world.source.builds++;
          supervisor.request({ files: [], build, forced: action === 'rs' });
        }
        await settle();
      }
      while (world.pending.length + (world.hasQuit ? 0 : world.alive().length) > 0) {
        if (world.pending.length > 0) world.pending.shift()();
        else world.end(world.alive('build').length > 0 ? 'build' : 'run', 'passed');
        await settle();
      }
      if (world.hasQuit) assert.ok(isHalted);
      else if (world.built >= 0)
        assert.deepEqual({ changes: world.ran, builds: world.built }, world.source);
    }),
    { seed: 1, numRuns: 1500 },
  );
});

it('pauses before a new start grow, and begin anew after a long run', () => {
  const policy = new RestartPolicy('on-crash');
  const pauses = Array.from({ length: 8 }, () => policy.after(true, 5));
  assert.deepEqual(pauses, [250, 500, 1000, 2000, 4000, 8000, 10_000, 10_000]);
  assert.equal(policy.after(true, 60_000), 250);
  assert.equal(policy.after(false, 5), undefined);
});
