import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { freePort } from '../helpers/apps.ts';
import { cProgram, goProgram, TOOLCHAINS } from '../helpers/programs.ts';
import { Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { ROOT } from '../helpers/session.ts';
import { needs } from '../helpers/tools.ts';

const sample = (name) => readFileSync(`${ROOT}config/${name}.toml`, 'utf8');

describe('the samples run, and follow an edit', { concurrency: 3 }, () => {
  for (const [name, tool, program] of [
    ['go', 'go', goProgram],
    ['c-make', 'cc', cProgram],
    [
      'python-tests',
      'python3',
      (word) => ({
        'test_a.py': `import unittest\nclass A(unittest.TestCase):\n  def test(self): print("${word}")`,
      }),
    ],
  ]) {
    it(name, needs(tool), async (t) => {
      const project = new Project(t, { 'reloader.toml': sample(name), ...program('one') });
      const session = project.start([], { env: TOOLCHAINS });
      await session.sees(/^one$/);
      project.writeAll(program('second'));
      await session.sees(/^second$/);
      assert.equal(session.changes.length, 1);
    });
  }

  it('monorepo', async (t) => {
    const project = new Project(t, {
      'reloader.toml': sample('monorepo'),
      'apps/api/src/main.ts': "import { word } from 'shared'; console.log(word);",
      'apps/worker/src/main.ts': "console.log('working');",
      'packages/shared/package.json': { main: 'index.ts' },
      'packages/shared/index.ts': "export const word = 'one';",
    });
    project.link('node_modules/shared', '../packages/shared');
    const session = project.start();
    await session.sees('exited cleanly', 2);
    project.write('packages/shared/index.ts', "export const word = 'two';");
    await session.sees('[api] two');
    assert.equal(session.count('[worker] working'), 1);
  });

  const servers = {
    'typescript-api': (project) => {
      project.write('reloader.toml', sample('typescript-api'));
      cpSync(`${ROOT}fixtures/demo`, project.path('src'), { recursive: true });
      return 'src/page.ts';
    },
    'the demo of npm start': (project) => {
      cpSync(`${ROOT}fixtures/demo`, project.root, { recursive: true });
      return 'page.ts';
    },
  };
  for (const [name, setUp] of Object.entries(servers)) {
    it(name, async (t) => {
      const [port, proxy] = [await freePort(), await freePort()];
      const project = new Project(t, { 'package.json': { type: 'module' } });
      const page = setUp(project);
      const session = project.start([`--port=${port}`, `--proxy=${proxy}`], {
        env: { PORT: port },
      });
      await session.sees('ready in');
      project.write(page, project.read(page).replace('Hello', 'Goodbye'));
      assert.match((await ask(proxy)).text, /Goodbye from reloader/);
    });
  }
});
