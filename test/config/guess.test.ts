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

describe('a script that needs more than its own file', () => {
  const commandIn = async (t, files, ...args) =>
    (await resolveIn(new Project(t, files), args)).commands[0];
  const main = 'package main\nfunc main() {}';
  const module = { 'go.mod': '', 'main.go': main, 'main_test.go': 'package main' };

  it('runs with the rest of its Go package, unless that holds other programs', async (t) => {
    const msg = { 'msg.go': 'package main' };
    assert.equal(await commandIn(t, module, 'main.go'), 'go run main.go');
    assert.equal(await commandIn(t, { ...module, ...msg }, 'main.go', '-v'), 'go run . -v');
    assert.equal(
      await commandIn(t, { ...module, ...msg }, 'main.go', 'msg.go'),
      'go run main.go msg.go',
    );
    assert.equal(
      await commandIn(t, { 'main.go': main, ...msg }, 'main.go'),
      'go run main.go msg.go',
    );
    assert.equal(await commandIn(t, { ...module, 'other.go': main }, 'main.go'), 'go run main.go');
    const below = { ...module, 'cmd/a/main.go': main, 'cmd/a/msg.go': 'package main' };
    assert.equal(await commandIn(t, below, 'cmd/a/main.go'), 'go run ./cmd/a');
  });

  it("gets the virtualenv's Python, unless its shebang names another", async (t) => {
    const files = { '.venv/bin/python': '', 'manage.py': '#!/usr/bin/env python\n' };
    assert.equal(
      await commandIn(t, files, 'manage.py', 'runserver'),
      '.venv/bin/python manage.py runserver',
    );
    assert.equal(await commandIn(t, files, './manage.py'), '.venv/bin/python ./manage.py');
    const named = { ...files, 'manage.py': '#!/opt/python\n' };
    assert.equal(await commandIn(t, named, 'manage.py'), './manage.py');
  });

  it('gets no advice under --test', async (t) => {
    const session = await new Project(t, { 'n.spec.ts': '' }).run([
      '--dry-run',
      '--test',
      'n.spec.ts',
    ]);
    assert.equal(session.stderr, '');
  });
});
