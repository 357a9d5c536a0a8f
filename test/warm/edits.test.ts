import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import fc from 'fast-check';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';

const MODULES = ['a', 'b', 'c', 'd'];
const STEPS = Number(process.env.EDIT_STEPS ?? 10);

const change = fc.record({
  kind: fc.constantFrom('edit', 'edit', 'relink', 'relink', 'move', 'delete', 'patch', 'upgrade'),
  name: fc.constantFrom(...MODULES),
  imports: fc.subarray([...MODULES, 'dep']),
  waitsForStandby: fc.constantFrom(true, true, true, false),
});

/** A project's modules, and what a fresh process prints for them. */
class Model {
  modules = new Map(
    MODULES.map((name) => [name, { file: `${name}.ts`, imports: ['dep'], version: 0 }]),
  );
  dependency = { main: 'v0.js', version: 0 };

  constructor(private readonly project) {
    project.write('app.ts', MODULES.map((name) => `import './${name}';`).join('\n'));
    for (const name of MODULES) this.save(name);
    this.install();
  }

  private save(name) {
    const { file, imports, version } = this.modules.get(name);
    const up = file.includes('/') ? '../' : './';
    const lines = imports.map((other) => `import '${other === 'dep' ? other : up + other}';`);
    this.project.write(file, `${lines.join('\n')}\nconsole.log('${name}' as string, ${version});`);
  }

  private install() {
    const { main, version } = this.dependency;
    this.project.write(`node_modules/dep/${main}`, `console.log('dep', ${version});`);
    this.project.write('node_modules/dep/package.json', { main });
  }

  apply({ kind, name, imports }, version) {
    const old = this.modules.get(name);
    if (kind === 'patch' || kind === 'upgrade') {
      this.dependency = {
        main: kind === 'patch' ? this.dependency.main : `v${version}.js`,
        version,
      };
      this.install();
    } else if (old && kind === 'delete') {
      this.project.remove(old.file);
      this.modules.delete(name);
    } else {
      const next = { file: `${name}.ts`, imports, ...old, version };
      if (kind === 'relink') next.imports = imports;
      if (kind === 'move' && old) {
        next.file = old.file.includes('/') ? `${name}.ts` : `${name}/index.ts`;
        this.project.remove(old.file.replace('/index.ts', ''));
      }
      this.modules.set(name, next);
      this.save(name);
    }
  }

  /** Undefined while a module is missing. */
  output() {
    if (this.modules.size < MODULES.length) return undefined;
    const seen = new Set();
    const visit = (name) => {
      if (seen.has(name)) return [];
      seen.add(name);
      const { imports = [], version } = this.modules.get(name) ?? this.dependency;
      return [...imports.flatMap(visit), `${name} ${version}`];
    };
    return MODULES.flatMap(visit).join('\n');
  }
}

describe('random edits, renames, deletions and upgrades', { concurrency: 2 }, () => {
  for (const [seed, type] of ['module', 'commonjs'].entries()) {
    it(`never run stale code in a ${type} package`, async (t) => {
      const project = new Project(t, { 'package.json': { type } });
      const model = new Model(project);
      // Only `rs` restarts, so that each change has exactly one run.
      const runs = new Runs(project, ['-i', '*', 'app.ts']);
      await runs.next();
      const starts = [];
      const queue = fc.sample(change, { seed: seed + 1, numRuns: STEPS });
      for (let version = 1, next = queue.shift(); next; version++, next = queue.shift()) {
        if (next.waitsForStandby) await runs.standby();
        model.apply(next, version);
        runs.session.type('rs');
        const { start, output, ending } = await runs.next();
        starts.push(start);
        const expected = model.output();
        if (expected) assert.equal(output, expected, `after ${JSON.stringify(next)}, ${start}`);
        else {
          assert.match(`${ending} ${output}`, /^crashed[\s\S]*Cannot find module/);
          queue.unshift({ ...next, kind: 'edit' });
        }
      }
      assert.ok(starts.includes('warm start'), starts.join('\n'));
    });
  }
});
