import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, it } from 'node:test';
import { takesValue } from '../../src/command/node/flags.ts';
import { assertCounts, refuses, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const FILES = {
  'app.js': '',
  'ls.js': '',
  'src/main.ts': '',
  'server/index.js': '',
  'bin/plain': 'console.log(1)',
  'bin/www': '#!/usr/bin/env -S node --no-warnings\n',
  'node_modules/serve/cli.js': '',
  'node_modules/.bin/serve':
    '#!/bin/sh\nexport NODE_PATH="/store"\n  exec node  "$basedir/../serve/cli.js" "$@"\n',
};
const wordsOf = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''));
const resolveLine = (t, line) => resolveIn(new Project(t, FILES), wordsOf(line));

describe('a Node program', () => {
  for (const [line, entry, nodeArgs = '', environment = {}] of [
    ['app', 'app.js'],
    ['src/main', 'src/main.ts'],
    ['server/', 'server/index.js'],
    ['bin/plain', 'bin/plain'],
    ['--inspect ./bin/www', 'bin/www', '--no-warnings --inspect'],
    ['serve', 'serve/cli.js', '', { NODE_PATH: ['/store'] }],
    [
      '--enable-source-maps --max-old-space-size 512 app.js',
      'app.js',
      '--enable-source-maps --max-old-space-size=512',
    ],
    ['--title a --trace_gc -r ./a.js app.js', 'app.js', '--title a --trace_gc --require=./a.js'],
    ['--inspect node app', 'app.js', '--inspect'],
    ["-x 'node -r ./a.js' app.js", 'app.js', '-r ./a.js'],
    ["-x 'node --inspect' app", 'app.js', '--inspect'],
    ["-x 'A=1 DEBUG=a:* node -C dev app.js'", 'app.js', '-C dev', { A: ['1'], DEBUG: ['a:*'] }],
  ]) {
    it(`${line} goes to the launcher`, async (t) => {
      const { scripts } = (await resolveLine(t, line)).main;
      const [{ command, environment: own }] = scripts;
      assert.deepEqual(
        [scripts.length, command.kind, command.nodeArgs.join(' '), own],
        [1, 'node', nodeArgs, environment],
      );
      assert.ok(command.entry.endsWith(entry), command.entry);
    });
  }

  for (const [line, reason] of [
    ['ls'],
    ['--build make ./app'],
    ["-x 'node -e 0'"],
    ["-x 'node --watch app.js'", 'it uses `node --watch`'],
    ["-x 'node app.js {file}'", 'it needs the names of changed files'],
    ["-x 'app.js && echo done'", 'it needs a shell'],
  ]) {
    it(`${line} does not`, async (t) => {
      const [{ command, coldReason }] = (await resolveLine(t, line)).main.scripts;
      assert.deepEqual([command.kind === 'node', coldReason], [false, reason]);
    });
  }
});

describe('a Node script', () => {
  for (const [line, manifest, typescript] of [
    ['serve start src/main.ts', { name: 'serve' }, true],
    ['serve --entry=src/view.tsx', {}, true],
    ['./bin/www src/main.ts', {}, true],
    ['serve app.js --ext .js,.ts types.d.ts', {}, false],
    ['serve -r ts-node/register src/main.ts', {}, false],
    ['--import tsx serve src/main.ts', {}, false],
    ['serve src/main.ts', { name: 'ts-node' }, false],
    ['serve src/main.ts', { name: 'mocha' }, false],
    ['serve src/main.ts', { peerDependencies: { '@swc/core': '*' } }, false],
  ]) {
    it(`${typescript ? 'gets' : 'does not get'} the loader in ${line}, from ${JSON.stringify(manifest)}`, async (t) => {
      const project = new Project(t, { ...FILES, 'node_modules/serve/package.json': manifest });
      const [{ command }] = (await resolveIn(project, wordsOf(line))).main.scripts;
      assert.equal(command.typescript, typescript);
    });
  }
});

describe('flags', () => {
  it('that Node lists with a value take the next word', () => {
    const help = execFileSync(process.execPath, ['--help'], { encoding: 'utf8' });
    const flags = [...help.matchAll(/(--[\w-]+)=\.\.\./g)].map(([, flag]) => flag);
    assert.ok(flags.length > 20);
    assert.deepEqual(
      flags.filter((flag) => !takesValue(flag, 'a')),
      [],
    );
  });

  it('of other tools work', async (t) => {
    const resolved = await resolveLine(
      t,
      '--delay 200ms -L --include views --exclude src A=1 app.js',
    );
    const { dwell, poll, environment } = resolved.main;
    assert.deepEqual([dwell, poll, environment], [200, 200, { A: '1' }]);
    assertCounts(resolved, ['a.js', 'views/a.ejs', '-a.ejs', '-src/a.js']);
  });

  it('get a suggestion only where one is close', async (t) => {
    await refuses(
      resolveLine(t, '--enable-sorce-maps app.js'),
      /Did you mean --enable-source-maps\?/,
    );
    await refuses(
      resolveLine(t, '--frobnicate app.js'),
      /^unknown flag --frobnicate\. If it is the program's/,
    );
  });
});
