import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { ROOT } from '../helpers/session.ts';

describe('the command', { concurrency: 4 }, () => {
  it('shows its version', async (t) => {
    const { version } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
    assert.equal((await new Project(t).run(['--version'])).stdout, `${version}\n`);
  });

  it('has a help that opens with examples and fits 80 columns', async (t) => {
    const help = async (...args) =>
      (await new Project(t).run(['--help', ...args])).stdout.split('\n');
    const [short, full] = await Promise.all([help(), help('--all')]);
    assert.equal(short[2], 'Examples');
    assert.ok(short.length <= 24 && short.at(-2).includes('--help --all'));
    assert.ok(full.some((line) => line.includes('--kill-timeout')));
    for (const lines of [short, full]) {
      assert.deepEqual(
        lines.filter((line) => line.length > 80),
        [],
      );
      const flags = lines.filter((line) => line.startsWith('  -'));
      assert.deepEqual(flags, [...new Set(flags)]);
    }
  });

  for (const [files, message] of [
    [{}, /nothing to run\. Name a program/],
    [{ 'reloader.toml': '[web]\nscripts = "a"' }, /Pick a profile with -a: web/],
    [{ 'package.json': '{' }, /package\.json is not valid JSON/],
    [{ 'reloader.toml': 'scripts = "a"\npid_file = "mine"', mine: 'text' }, /other than a pid/],
    [{ 'reloader.toml': 'scripts = ' }, /reloader\.toml:1: not valid TOML/],
  ]) {
    it(`exits with 2 and one line: ${message.source}`, async (t) => {
      const { status, stderr } = await new Project(t, files).run();
      assert.deepEqual([status, stderr.split('\n').length], [2, 2]);
      assert.match(stderr, message);
    });
  }

  it('runs nothing with --dry-run, and warns of a flag without effect', async (t) => {
    const project = new Project(t);
    const { stdout, stderr } = await project.run([
      '--dry-run',
      '--inspect',
      '-w',
      'src',
      'touch',
      'ran',
    ]);
    assert.match(stdout, /^default:\n +scripts +touch ran\n[\s\S]* paths +src\n/);
    assert.match(stderr, /--inspect has no effect/);
    assert.ok(!project.has('ran'));
  });

  it('runs a function of a Python package in another folder', async (t) => {
    const project = new Project(t, { 'apps/shop/__init__.py': 'def run(): print("open")' });
    assert.equal((await project.run(['--once', 'apps/shop:run'])).stdout, 'open\n');
  });

  it("writes events with --json, and moves the app's output aside", async (t) => {
    const project = new Project(t, { 'app.js': app('v1') });
    const session = project.start(['--json', 'app.js']);
    await session.sees(/^v1/);
    project.write('app.js', 'process.exit(3)');
    await session.sees('"crash"');
    const events = session.events();
    assert.ok(events.every(({ time, profile }) => time > 1e12 && profile === 'default'));
    assert.equal(events.map(({ type }) => type).join(), 'watching,start,change,exit,start,exit');
    assert.deepEqual(events[2].files, [{ path: 'app.js', event: 'modified' }]);
    assert.deepEqual(
      session.events('exit').map(({ code, signal, reason }) => [code, signal, reason]),
      [
        [null, 'SIGTERM', 'stopped'],
        [3, null, 'crash'],
      ],
    );
  });
});

describe('--explain', { concurrency: 4 }, () => {
  const files = {
    'reloader.toml': 'scripts = "make"\npaths = "src"\npatterns = "*.c"\nignore = "old"',
    'src/.gitignore': '# generated\ngen*\n',
  };
  for (const [path, status, answer] of [
    ['src/a.c', 0, 'counts: it matches "*.c" in patterns (from reloader.toml: patterns)'],
    ['src/gen/a.c', 1, 'does not count: it matches "gen*" at src/.gitignore:2'],
    ['src/old/a.c', 1, 'does not count: it matches "old" in ignore (from reloader.toml: ignore)'],
    ['src/.a.c', 1, 'does not count: it matches ".*" in ignore_defaults (by default)'],
    [
      'src/a.h',
      1,
      'does not count: it matches none of patterns: *.c (from reloader.toml: patterns)',
    ],
    ['a.c', 1, 'does not count: it is outside paths: src (from reloader.toml: paths)'],
  ]) {
    it(`${path} ${answer}`, async (t) => {
      const session = await new Project(t, files).run(['--explain', path]);
      assert.deepEqual([session.stdout, session.status], [`default: ${path} ${answer}\n`, status]);
    });
  }
});
