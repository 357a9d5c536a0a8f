import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { app, freePort } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { FAILED } from '../helpers/session.ts';

describe('a file that the app reads as it starts', { concurrency: 4 }, () => {
  it('counts, however it is read, and an unread or ignored one does not', async (t) => {
    const reads = {
      'schema.graphql': "readFileSync('schema.graphql')",
      '../outside.yaml': "await readFile(new URL('../outside.yaml', import.meta.url))",
      '.callback': "await new Promise((done) => fs.readFile('.callback', done))",
      'stream.csv': "await fs.createReadStream('stream.csv').toArray()",
      'blob.bin': "await fs.openAsBlob('blob.bin')",
      'settings.env': "process.loadEnvFile('settings.env')",
      'worker.txt': "await once(new Worker('./reader.cjs', { argv: ['worker.txt'] }), 'exit')",
      'fork.txt': "await once(fork('./reader.cjs', ['fork.txt']), 'exit')",
      'absent.yaml': "await readFile('absent.yaml').catch(() => {})",
    };
    const quiet = ['notes.md', 'ignored.txt', 'node_modules/a/data.txt'];
    const head = `import fs, { readFileSync } from 'node:fs'; import { readFile } from 'node:fs/promises';
      import { once } from 'node:events'; import { Worker } from 'node:worker_threads'; import { fork } from 'node:child_process';
      readFileSync('ignored.txt'); readFileSync('node_modules/a/data.txt');`;
    const present = [...Object.keys(reads), ...quiet].filter((name) => name !== 'absent.yaml');
    const project = new Project(t, {
      ...Object.fromEntries(present.map((name) => [name, ''])),
      'reader.cjs': "require('fs').readFileSync(process.argv[2])",
      'app.mjs': `${head}${Object.values(reads).join(';')}; console.log('run')`,
    });
    const session = project.start(['-V', '-i', 'ignored.txt', 'app.mjs']);
    for (const [index, name] of Object.keys(reads).entries()) {
      await session.sees('exited cleanly', index + 1);
      for (const each of [...quiet, name]) project.write(each);
      await session.sees(`${name} counts: the app read it as it started`);
    }
    await session.sees(/^run$/, Object.keys(reads).length + 1);
    assert.deepEqual(
      session.changes.map((line) => line.split(' ')[0]),
      Object.keys(reads),
    );
  });

  it('does not count once the app serves, nor do the reads of the module loaders', async (t) => {
    const port = await freePort();
    const server = `import { readFileSync } from 'node:fs'; import { createServer } from 'node:http'; import '../lib.js';
      createServer((_, response) => response.end(readFileSync('page.html'))).listen(${port}, '127.0.0.1', () => console.log('up'));`;
    const project = new Project(t, { 'app.mts': server, 'page.html': 'old', '../lib.ts': '' });
    const session = project.start(['-V', 'app.mts']);
    await session.sees(/^up/);
    assert.equal(await (await fetch(`http://127.0.0.1:${port}`)).text(), 'old');
    project.write('page.html', 'new');
    project.write('../lib.ts');
    await session.sees(/^up/, 2);
    assert.deepEqual(session.changes, ['../lib.ts modified']);
    assert.equal(session.count('the app read it'), 0);
  });

  it('counts when it is saved just after the read', async (t) => {
    const code = "console.log(require('fs').readFileSync('../a.txt', 'utf8'))";
    const project = new Project(t, { 'app.js': app('up', code), '../a.txt': 'v0' });
    const session = project.start(['app.js']);
    // More often in a row than it would take to suspect an app that is not traced.
    for (let version = 0; version < 7; version++) {
      await session.sees(`v${version}`);
      project.write('../a.txt', `v${version + 1}`);
    }
    await session.sees('v7');
  });
});

describe('a crash for want of a package ends with its installation', { concurrency: 4 }, () => {
  for (const [entry, code, name = 'pkg'] of [
    ['app.js', "require('pkg')"],
    ['app.mjs', "import '@scope/pkg'", '@scope/pkg'],
    ['app.ts', "import 'pkg/index.js'"],
    ['caught.js', "try { require('pkg') } catch { process.exit(3) }"],
  ]) {
    it(`${entry}: ${code}`, async (t) => {
      const project = new Project(t, { [entry]: code });
      const session = project.start(['-i', 'node_modules', entry]);
      await session.sees(FAILED);
      project.writeAll({
        '../staged/package.json': {},
        '../staged/index.js': "console.log('installed')",
      });
      project.write(`node_modules/${name}/../other/index.js`);
      project.rename('../staged', `node_modules/${name}`);
      await session.sees(/^installed/);
    });
  }
});

it('names once a file under -w that only the default patterns hide', async (t) => {
  const project = new Project(t, { 'app.js': app('up'), 'views/a.ejs': '', 'views/b.ejs': '' });
  const session = project.start(['-w', 'views', 'app.js']);
  await session.sees(/^up/);
  project.write('views/a.ejs');
  await session.sees(/views\/a\.ejs changed.*-e ejs/);
  project.writeAll({ 'views/b.ejs': 'b', 'views/.hidden.pug': '', 'views/c.css': '' });
  await session.sees('-e css');
  assert.deepEqual(session.all(/add -e (\w+)/), ['ejs', 'css']);
});

it('one install gives one restart, however long its gaps', async (t) => {
  const project = new Project(t, {
    'package.json': {},
    'app.js': app('up', "require('a'); require('e')"),
  });
  const session = project.start(['app.js']);
  await session.sees('Cannot find module');
  await project.run(['--ctl', 'wait']);
  const install = (name) => () => project.write(`node_modules/${name}/index.js`, '');
  for (const step of [
    ...['a', 'b', 'c', 'd', 'e'].map(install),
    () => project.write('package.json', { dependencies: {} }),
    () => project.write('package-lock.json', {}),
    () => project.write('node_modules/.package-lock.json', {}),
  ]) {
    step();
    await sleep(250);
  }
  await session.sees(/^up/);
  await project.run(['--ctl', 'wait']);
  assert.equal(session.changes.length, 1, session.output);
});
