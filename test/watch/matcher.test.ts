import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { describe, it } from 'node:test';
import fc from 'fast-check';
import { showEntry } from '../../src/config/file/print.ts';
import { Matcher } from '../../src/watch/match/matcher.ts';
import { assertCounts, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

function resolveKeys(project, keys) {
  const entries = Object.entries({ scripts: 'true', ...keys });
  project.write('reloader.toml', entries.map((entry) => showEntry(...entry)).join('\n'));
  return resolveIn(project);
}

describe('what counts', () => {
  const git = { '.git/HEAD': '', '.gitignore': 'dist/*\n*.log\n!keep.log\n.env\n' };
  for (const [keys, paths, files = {}] of [
    [{ patterns: '*.ts' }, ['a.ts', 'x/y/A.TS', '-a.tsx']],
    [{ patterns: '*.ts', ignore_case: false }, ['a.ts', '-A.TS']],
    [{ patterns: 'src/*.ts' }, ['src/a.ts', 'x/src/a.ts', '-src/d/a.ts']],
    [{ patterns: './src/*.ts' }, ['src/a.ts', '-x/src/a.ts']],
    [{ patterns: 'src/**/*.{c,h}' }, ['src/a.c', 'src/d/e/a.h', '-a.c']],
    [{ patterns: '[a-c].txt' }, ['b.txt', '-d.txt']],
    [{ patterns: [] }, ['-a']],
    [{ ignore: 'build' }, ['-build/a', '-x/build/y/a', 'builder/a']],
    [{ ignore: '*/build/*' }, ['-build/a', '-x/build/y/a', 'x/a']],
    [{ ignore: 're:\\.gen\\.ts$' }, ['-x/a.gen.ts', 'a.ts']],
    [{ ignore: ['*.log', '!keep.log'] }, ['-a.log', 'x/keep.log']],
    [{}, ['-.git/refs/x', '-x/node_modules/a', '-.venv/a.py', '-a.swp', '-a~', '-.#a', '.env']],
    [{ patterns: '.babelrc' }, ['.babelrc', '-.cache/.babelrc']],
    [{ ignore_defaults: ['x'] }, ['node_modules/a', '-x']],
    [{ recursive: false }, ['a', '-x/a']],
    [{ paths: ['../lib', 'a.txt'] }, ['../lib/x/a', 'a.txt', '-b.txt']],
    [{ paths: 'src/*' }, ['src/a', 'src/d/a', '-a']],
    [
      { paths: 'app/[id]/(shop)' },
      ['app/[id]/(shop)/a', '-app/i/shop/a'],
      { 'app/[id]/(shop)/a': '' },
    ],
    [
      {},
      ['-dist/a', '-x/a.log', 'keep.log', '.env', '-x/local', 'local'],
      { ...git, 'x/.gitignore': 'local' },
    ],
    [{ paths: 'dist' }, ['dist/a', '-dist/a.log'], git],
    [{ paths: 'dist', ignore: 'dist/b' }, ['dist/a', '-dist/b'], git],
    [{ cwd: 'x' }, ['x/a', '-x/a.log'], { ...git, 'x/a': '' }],
    [{ outputs: 'out', env_file: 'out/vars' }, ['-out/a', '-out/vars']],
    [
      { patterns: '*.go', no_build: '*.html', reload_only: '*.css' },
      ['a.go', 'a.html', 'a.css', '-a.md'],
    ],
  ]) {
    it(`${JSON.stringify(keys)}: ${paths.join(' ')}`, async (t) => {
      assertCounts(await resolveKeys(new Project(t, files), keys), paths);
    });
  }
});

describe('for any rules and paths', () => {
  const join = (parts) => parts.join('/');
  const path = fc
    .tuple(
      fc.array(fc.constantFrom('a', 'b', 'src', '.dot'), { maxLength: 3 }),
      fc.constantFrom('x.ts', 'y.log', 'z'),
    )
    .map((parts) => join(parts.flat()));
  const segment = fc.constantFrom('a', 'b', 'src', '*', '**', '*.ts', '*.log', '?', 'z', '[ab]');
  const rules = (starts) =>
    fc.array(
      fc
        .tuple(
          fc.constantFrom('', '', '!'),
          fc.constantFrom(...starts),
          fc.array(segment, { minLength: 1, maxLength: 3 }).map(join),
          fc.constantFrom('', '', '/'),
        )
        .map((parts) => parts.join('')),
      { maxLength: 4 },
    );
  const paths = fc.array(path, { minLength: 20, maxLength: 20 });
  const keys = fc.record({ ignore: rules(['', './']), patterns: rules(['', './']) });

  it('the way to a file that counts is entered', async (t) => {
    const project = new Project(t);
    await fc.assert(
      fc.asyncProperty(keys, paths, async (keys, paths) => {
        const resolved = await resolveKeys(project, keys);
        const matcher = new Matcher(resolved.main);
        for (const file of resolved.counting(...paths)) {
          for (let directory = dirname(file); directory !== '.'; directory = dirname(directory))
            assert.ok(matcher.enters(project.path(directory)), `${directory} for ${file}`);
        }
      }),
      { seed: 1, numRuns: 80 },
    );
  });

  it('the directories above the project do not matter', async (t) => {
    const projects = [new Project(t), new Project(t, {}, 'src/.dot/[a]/node_modules/b')];
    await fc.assert(
      fc.asyncProperty(keys, paths, async (keys, paths) => {
        const [plain, odd] = await Promise.all(projects.map((each) => resolveKeys(each, keys)));
        assert.deepEqual(odd.counting(...paths), plain.counting(...paths));
      }),
      { seed: 2, numRuns: 40 },
    );
  });

  it('ignore files hide what git ignores', async (t) => {
    const project = new Project(t);
    execFileSync('git', ['init', '--quiet'], { cwd: project.root });
    const lines = rules(['', '/']);
    await fc.assert(
      fc.asyncProperty(lines, lines, paths, async (top, nested, paths) => {
        project.writeAll({ '.gitignore': top.join('\n'), 'a/.gitignore': nested.join('\n') });
        const { stdout } = spawnSync('git', ['check-ignore', ...paths], { cwd: project.root });
        const ignored = `${stdout}`.split('\n');
        const resolved = await resolveKeys(project, { ignore_defaults: [] });
        assert.deepEqual(
          resolved.counting(...paths),
          paths.filter((path) => !ignored.includes(path)),
        );
      }),
      { seed: 3, numRuns: 60 },
    );
  });
});
