import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { assertCounts, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const FILES = {
  'app.ts': '',
  'app.js': '',
  'serve.py': '',
  'direct.py': '#!/usr/bin/env python3\n',
  'shop/__main__.py': '',
  'apps/store/__main__.py': '',
  'lib/__init__.py': '',
  'tools/job.py': '',
  'site/package.json': {},
  configure: '#!/bin/sh\n',
};

describe('the program on the command line', () => {
  for (const [line, command, searchPath] of [
    ['app.ts --port 1', 'tsx app.ts --port 1'],
    ['--inspect app.js', 'node --inspect app.js'],
    ['site', 'node site'],
    ['serve.py a', 'python3 serve.py a'],
    ['direct.py', './direct.py'],
    ['shop', 'python3 -m shop'],
    ['shop/', 'python3 -m shop'],
    ['apps/store', 'python3 -m store', 'apps'],
    ['lib:run', "python3 -c 'from lib import run; run()'"],
    ['tools/job', 'python3 -m job', 'tools'],
    ['http.server 8000', 'python3 -m http.server 8000'],
    ['pwd', 'pwd'],
    ['main.go', 'go run main.go'],
    ['job.rb', 'ruby job.rb'],
    ['run.sh', 'sh run.sh'],
    ['index.php', 'php index.php'],
    ['./configure', './configure'],
    ['-n serve.py', 'serve.py'],
    ['-x ts-node app.ts', 'ts-node app.ts'],
    ['-- ls -w', 'ls -w'],
  ]) {
    it(`${line} runs ${command}`, async (t) => {
      const { commands, main } = await resolveIn(new Project(t, FILES), line.split(' '));
      assert.deepEqual([commands, main.environment.PYTHONPATH], [[command], searchPath]);
    });
  }

  it("takes a virtualenv's Python", async (t) => {
    const project = new Project(t, { 'a.py': '', '.venv/bin/python': '', 'active/bin/python': '' });
    assert.deepEqual((await resolveIn(project, ['a.py'])).commands, ['.venv/bin/python a.py']);
    const { commands } = await resolveIn(project, ['a.py'], { VIRTUAL_ENV: 'active' });
    assert.deepEqual(commands, ['active/bin/python a.py']);
  });

  it('sets the patterns, and counts whatever they say', async (t) => {
    const project = new Project(t, FILES);
    assertCounts(await resolveIn(project, ['app.ts']), ['a.tsx', 'a.json', '.env', '-a.py']);
    assertCounts(await resolveIn(project, ['serve.py']), ['a.py', 'a.toml', '-a.ts']);
    assertCounts(await resolveIn(project, ['ls']), ['Makefile', 'a.txt']);
    assertCounts(await resolveIn(project, ['-w', 'lib', '-e', 'x', 'app.ts']), ['app.ts', '-b.ts']);
  });
});

describe('without a program or a config', () => {
  for (const [manifest, command] of [
    [{ main: 'app.js', scripts: { start: 'serve' } }, 'node app.js'],
    [{ main: 'gone.js', scripts: { start: 'serve' } }, 'serve'],
    [{ scripts: { start: 'nodemon app.js' } }, 'tsx index.ts'],
  ]) {
    it(`${JSON.stringify(manifest)} runs ${command}`, async (t) => {
      const project = new Project(t, { 'package.json': manifest, 'app.js': '', 'index.ts': '' });
      assert.deepEqual((await resolveIn(project)).commands, [command]);
    });
  }
});
