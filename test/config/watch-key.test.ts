import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { assertCounts, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const FILES = { 'app.js': "require('./lib.js'); console.log('run')", 'lib.js': '', 'other.js': '' };

describe('the key `watch`', { concurrency: 4 }, () => {
  for (const [config, args, paths] of [
    ['', '--watch-imports app.js', ['app.js', '-other.js']],
    ['paths = ["src"]', '--watch-imports app.js', ['app.js', '-src/a.js']],
    ['', '--watch-imports -w src app.js', ['app.js', 'src/a.js', '-other.js']],
    ['watch = "imports"', '--include views app.js', ['app.js', 'views/a.html', '-other.js']],
    ['watch = "imports"\nscripts = "app.js"', '', ['app.js', '-other.js']],
    ['', '--no-watch app.js', ['-app.js', '-other.js']],
    ['[a]\nscripts = "app.js"', '--no-watch -A', ['-app.js']],
  ]) {
    it(`${config} ${args} counts ${paths}, and prints a config that does the same`, async (t) => {
      const project = new Project(t, { ...FILES, 'reloader.toml': config });
      const resolved = await resolveIn(project, args.split(' ').filter(Boolean));
      assertCounts(resolved, paths);
      assert.deepEqual(resolved.warnings, []);
      project.write('reloader.toml', resolved.print());
      assertCounts(await resolveIn(project, ['-A']), paths);
    });
  }

  it('watches the directory, and says so, where the imports cannot be seen', async (t) => {
    const resolved = await resolveIn(new Project(t), ['--watch-imports', 'app.py']);
    assertCounts(resolved, ['lib.py']);
    assert.match(`${resolved.warnings}`, /^--watch-imports: \. is watched instead, because/);
  });

  it('"imports" restarts for a loaded file only', async (t) => {
    const project = new Project(t, FILES);
    const session = project.start(['--watch-imports', 'app.js']);
    await session.sees('exited cleanly');
    project.write('other.js', '// edited');
    project.write('lib.js', '// edited');
    await session.sees(/^run$/, 2);
    assert.deepEqual(session.changes, ['lib.js modified']);
  });

  it('false restarts for no file, not even an env file, but still for `rs`', async (t) => {
    const server = `${FILES['app.js']}; setInterval(() => {}, 1e6)`;
    const project = new Project(t, { ...FILES, 'app.js': server, '.env': 'A=1' });
    const session = project.start(['--no-watch', '--env-file', '.env', 'app.js']);
    await session.sees(/^run$/);
    project.writeAll({ '.env': 'A=2', 'lib.js': '// edited' });
    const waited = await project.run(['--ctl', 'wait']);
    assert.equal(waited.status, 0);
    assert.match(waited.stdout, /cannot vouch/);
    assert.equal(session.count(/^run$/), 1);
    session.type('rs');
    await session.sees(/^run$/, 2);
    assert.deepEqual(session.changes, []);
  });
});
