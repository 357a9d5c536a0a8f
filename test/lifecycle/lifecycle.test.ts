import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { Lifecycle } from '../../src/lifecycle/lifecycle.ts';
import { Queue } from '../../src/lifecycle/queue.ts';
import { applyRestartPolicy } from '../../src/lifecycle/restart-policy.ts';
import { Transitions } from '../../src/lifecycle/transitions.ts';

/** For each transition of a run, those that may come directly before it. */
const MAY_FOLLOW = {
  building: [undefined],
  built: ['building'],
  stopping: [undefined, 'built'],
  signalled: [undefined, 'built'],
  starting: [undefined, 'built', 'stopping'],
  ready: ['starting', 'signalled'],
  ended: ['starting', 'signalled', 'ready'],
  finished: ['built', 'ended'],
};

/** A lifecycle on fake jobs, in which the test decides when each wait ends. */
class World {
  jobs = [];
  /** Stops and drains that have been asked for and are not over. */
  waits = [];
  dwelling = [];
  /** How many saves there have been, and how many of them the last build and app saw. */
  source = { saves: 0, savesToBuild: 0 };
  built = 0;
  ran = 0;
  hasQuit = false;
  isReloading = false;
  errors = [];

  constructor(rules) {
    this.rules = rules;
    this.queue = rules.queue && new Queue();
    this.open();
  }

  open() {
    const transitions = new Transitions();
    const last = new Map();
    transitions.beforeStop.push(() => this.wait());
    transitions.on(Object.keys(MAY_FOLLOW), ({ type, run }) => {
      this.expect(MAY_FOLLOW[type].includes(last.get(run)), `${type} after ${last.get(run)}`);
      last.set(run, type);
    });
    transitions.on(['starting', 'signalled'], () => {
      this.ran = this.source.saves;
    });
    const jobs = { build: () => this.job('build'), scripts: () => this.job('run') };
    const matcher = { judge: (path) => ({ effect: path }) };
    const profile = { build: ['make'], each: false, depends_on: [], ...this.rules };
    this.lifecycle = new Lifecycle(profile, transitions, jobs, matcher, this.queue);
    this.lifecycle.request('start', { build: true });
    this.lifecycle.open();
  }

  expect(holds, message) {
    if (!holds) this.errors.push(message);
  }

  wait() {
    return new Promise((resolve) => this.waits.push(resolve));
  }

  job(kind) {
    this.expect(!this.hasQuit, `a ${kind} began after the quit`);
    this.expect(this.alive(kind).length === 0, `two of a ${kind} are alive`);
    const job = { kind, isAlive: true, sees: { ...this.source }, pids: [], unfinished: () => [] };
    job.done = new Promise((resolve) => {
      job.end = (outcome) => {
        job.isAlive = false;
        resolve({ kind: job.isStopping ? 'stopped' : outcome, files: [] });
      };
    });
    job.stop = () => {
      job.isStopping = true;
      return this.wait().then(job.end);
    };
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
    if (job && kind === 'build' && !job.isStopping)
      this.built = outcome === 'passed' ? job.sees.savesToBuild : -1;
  }

  /** A file's path is also its effect. */
  save(path) {
    this.source.saves++;
    if (path === 'restart') this.source.savesToBuild++;
    this.dwelling.push({ path, event: 'modified' });
    this.lifecycle.beginDwell(this.dwelling.at(-1));
  }

  async reload() {
    if (this.isReloading) return;
    this.isReloading = true;
    await this.lifecycle.close();
    this.isReloading = false;
    if (!this.hasQuit) this.open();
  }

  actions = {
    save: () => this.save('restart'),
    'save without build': () => this.save('no_build'),
    'dwell ends': () => this.lifecycle.endDwell(this.dwelling.splice(0), 0),
    'wait ends': () => this.waits.shift()?.(),
    ready: () =>
      this.alive('run').some((job) => !job.isStopping) &&
      this.lifecycle.app.state === 'starting' &&
      this.lifecycle.supervisor.markReady(),
    'build passes': () => this.end('build', 'passed'),
    'build fails': () => this.end('build', 'failed'),
    exit: () => this.end('run', 'passed'),
    crash: () => this.end('run', 'failed'),
    rs: () => void this.lifecycle.restart(),
    pause: () => this.lifecycle.pause(),
    resume: () => this.lifecycle.resume(),
    reload: () => void this.reload(),
  };
}

const COMMON = ['save', 'dwell ends', 'dwell ends', 'build passes', ...Array(5).fill('wait ends')];
const ACTIONS = [...Object.keys(new World({}).actions), ...COMMON];

const settle = () => new Promise(setImmediate).then(() => new Promise(setImmediate));

it('in any order of events: one run at most, the last save runs, nothing outlives a quit', async () => {
  const rules = fc.constantFrom(
    { on_busy: 'restart' },
    { on_busy: 'wait' },
    { on_busy: 'restart', each: true },
    { on_busy: 'restart', reload_signal: 'SIGHUP' },
    { on_busy: 'restart', queue: 'q' },
    { on_busy: 'wait', queue: 'q' },
  );
  const actions = fc.array(fc.constantFrom(...ACTIONS), { maxLength: 50, size: 'max' });
  await fc.assert(
    fc.asyncProperty(rules, actions, fc.nat(100), async (rules, actions, quitAt) => {
      const world = new World(rules);
      let aliveAfterQuit;
      for (const [index, action] of [...actions, 'dwell ends', 'resume'].entries()) {
        if (index === quitAt) {
          world.hasQuit = true;
          void world.lifecycle.close().then(() => {
            aliveAfterQuit = world.alive();
          });
        }
        world.actions[action]();
        await settle();
      }
      while (world.waits.length + (world.hasQuit ? 0 : world.alive().length) > 0) {
        if (world.waits.length > 0) world.waits.shift()();
        else world.end(world.alive('build').length > 0 ? 'build' : 'run', 'passed');
        await settle();
      }
      assert.deepEqual(world.errors, []);
      assert.match(world.lifecycle.state, world.hasQuit ? /closed/ : /exited|crashed/);
      if (world.hasQuit) assert.deepEqual(aliveAfterQuit, []);
      else if (world.built >= 0)
        assert.deepEqual({ saves: world.ran, savesToBuild: world.built }, world.source);
    }),
    { seed: 1, numRuns: 1500 },
  );
});

it('pauses before a new start grow, and begin anew after a long run', (t) => {
  t.mock.method(globalThis, 'setTimeout', () => {});
  const transitions = new Transitions();
  const said = [];
  const profile = { restart: 'on-crash' };
  applyRestartPolicy({ profile, transitions }, { info: (text) => said.push(text) });
  const finish = (kind, ranMs) =>
    transitions.publish({
      type: 'finished',
      run: { startedAt: Date.now() - ranMs },
      outcome: { kind },
    });
  for (let count = 0; count < 8; count++) finish('failed', 5);
  finish('failed', 60_000);
  finish('passed', 5);
  const pauses = setTimeout.mock.calls.map((call) => call.arguments[1]);
  assert.deepEqual(pauses, [250, 500, 1000, 2000, 4000, 8000, 10_000, 10_000, 250]);
  assert.equal(said[0], 'starting again in 250ms');
});
