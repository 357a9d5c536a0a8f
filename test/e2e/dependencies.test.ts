import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { describe, it } from 'node:test';
import { gate } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

const says = (word) => `console.log('${word}');`;

describe('a change counts wherever the app depends on it', { concurrency: 4 }, () => {
  const cases = {
    'a file that only a worker loads': {
      files: {
        'app.js': "new (require('worker_threads').Worker)('../w.js');",
        '../w.js': says('old'),
      },
      edit: { '../w.js': says('new') },
    },
    'a git-ignored file that was missing': {
      files: { 'app.js': "require('./dist/b');", '.gitignore': 'dist' },
      edit: { 'dist/b.js': says('new') },
    },
    'a linked package that was not built yet': {
      files: { 'app.mjs': "import 'lib';", '../lib/package.json': { exports: './dist/a.js' } },
      edit: { '../lib/dist/a.js': says('new') },
    },
    "a linked package's manifest": {
      files: {
        'app.js': "require('lib');",
        '../lib/package.json': {},
        '../lib/index.js': '',
        '../lib/b.js': says('new'),
      },
      edit: { '../lib/package.json': { main: 'b.js' } },
    },
    'a tsconfig outside the project': {
      files: {
        'app.ts': "import 'alias';",
        'a.ts': says('new'),
        'tsconfig.json': { extends: '../base.json' },
        '../base.json': {},
      },
      edit: { '../base.json': { compilerOptions: { paths: { alias: ['./project/a.ts'] } } } },
    },
    'a file loaded under node with a flag': {
      before: ['node', '--enable-source-maps'],
      files: { 'app.js': "require('../a.js');", '../a.js': '' },
      edit: { '../a.js': says('new') },
    },
  };
  for (const [title, { before = [], files, edit }] of Object.entries(cases)) {
    it(title, async (t) => {
      const project = new Project(t, files);
      project.link('node_modules/lib', '../../lib');
      const session = project.start([...before, Object.keys(files)[0]]);
      await session.sees(/exited cleanly|failed/);
      project.writeAll(edit);
      await session.sees(/^new$/);
      assert.equal(session.changes.length, 1);
    });
  }

  it('a Python module saved twice in one second', async (t) => {
    const project = new Project(t, { 'app.py': 'import lib' });
    const save = (word) => {
      project.write('../next', `print("${word}")`);
      utimesSync(project.path('../next'), 1e9, 1e9);
      project.rename('../next', 'lib.py');
    };
    save('old');
    const session = project.start(['app.py'], { env: { PYTHONDONTWRITEBYTECODE: '' } });
    await session.sees('exited cleanly');
    assert.ok(project.has('__pycache__'));
    save('new');
    await session.sees(/^new$/);
  });

  it('a git-ignored file in paths, saved during a build', async (t) => {
    const project = new Project(t, {
      'reloader.toml': `paths = "local"\nbuild = 'cp local ../copy; echo copied; ${gate('go')}'\nscripts = "cat ../copy"`,
      '.gitignore': 'local',
      local: 'old',
    });
    const session = project.start();
    await session.sees(/^copied/);
    project.write('local', 'new\n');
    await session.sees(/^copied/, 2);
    project.write('../go');
    await session.sees(/^new$/);
  });

  it('a data file that is saved again and again while nothing runs', async (t) => {
    const project = new Project(t, { 'data.json': '0\n' });
    const session = project.start(['cat', 'data.json']);
    for (let version = 1; version <= 7; version++) {
      await session.sees('exited cleanly', version);
      const endedBy = Date.now();
      await until(() => Date.now() > endedBy + 20);
      project.write('data.json', `${version}\n`);
    }
    await session.sees(/^7$/);
  });
});
