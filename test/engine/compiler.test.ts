import assert from 'node:assert/strict';
import { it } from 'node:test';
import { WatchingCompiler } from '../../src/engine/compiler.ts';
import { Transitions } from '../../src/lifecycle/transitions.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

it('a compiler that reports no build gets its advice, also after a save', async (t) => {
  const project = new Project(t, { 'app.js': '', 'src/a.ts': '' });
  const { main: profile } = await resolveIn(project, ['app.js']);
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
  const warnings = [];
  const transitions = new Transitions();
  const context = { log: { warning: (text) => warnings.push(text) } };
  const runner = { context, compile: () => new Promise(() => {}) };
  const matcher = { dependencyOf: () => undefined };
  const step = { display: 'mycc' };
  const compiler = new WatchingCompiler(step, { profile, transitions }, runner, matcher);
  void runner.compiled(t.signal);
  const change = { path: project.path('src/a.ts'), event: 'modified' };
  transitions.publish({ type: 'changing', change });
  assert.ok(compiler.isBuildDue);
  t.mock.timers.tick(30_000);
  assert.match(`${warnings}`, /`mycc` has not reported a build yet/);
});
