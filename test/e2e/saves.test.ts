import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterGate, app, freePort } from '../helpers/apps.ts';
import { AS_MACOS } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

describe('no save is lost', { concurrency: 4 }, () => {
  it('reports each way that editors save as one modification', async (t) => {
    const project = new Project(t, { 'app.js': app('v0') });
    const session = project.start(['-d', '0.3', 'app.js']);
    const byRename = (text) => {
      project.write('app.js.tmp123', text);
      project.rename('app.js.tmp123', 'app.js');
    };
    const asVim = (text) => {
      project.write('4913');
      project.remove('4913');
      project.rename('app.js', 'app.js~');
      project.write('app.js', text);
      project.remove('app.js~');
    };
    const asJetBrains = (text) => {
      project.write('app.js___jb_tmp___', text);
      project.rename('app.js', 'app.js___jb_old___');
      project.rename('app.js___jb_tmp___', 'app.js');
      project.remove('app.js___jb_old___');
    };
    await session.sees('v0');
    for (const [index, save] of [byRename, byRename, byRename, asVim, asJetBrains].entries()) {
      save(app(`v${index + 1}`));
      await session.sees(`v${index + 1}`);
    }
    assert.deepEqual(session.changes, Array(5).fill('app.js modified'));
  });

  it('takes a new file for no move, though it may have the inode of a deleted one', async (t) => {
    const project = new Project(t, { old: '' });
    const session = project.start(['-d', '0.5', '-x', 'echo ran']);
    await session.sees(/^ran/);
    project.remove('old');
    project.write('new', '');
    await session.sees(/^ran/, 2);
    assert.match(session.changes.join(), /old deleted/);
  });

  it('restarts once for 100 files written 10 ms apart', async (t) => {
    const project = new Project(t);
    const session = project.start(['-d', '2', '-x', 'echo files: $(ls | wc -l)']);
    await session.sees('files: 0');
    for (let index = 0; index < 100; index++) {
      project.write(`f${index}`);
      await sleep(10);
    }
    await session.sees('files: 100');
    assert.deepEqual(session.all(/^files: (\d+)/), ['0', '100']);
  });

  it('runs the last of two saves, whatever the gap around the dwell', async (t) => {
    const project = new Project(t, { 'app.js': app('first') });
    const session = project.start(['app.js']);
    await session.sees('first');
    for (const gap of [0, 90, 100, 110, 130, 200]) {
      project.write('app.js', app('early'));
      await sleep(gap);
      project.write('app.js', app(`late ${gap}.`));
      await session.sees(`late ${gap}.`);
    }
  });

  it('runs a save made during start-up', async (t) => {
    const project = new Project(t, { 'app.js': app('old') });
    const session = project.start(['app.js']);
    await session.sees('starting');
    project.write('app.js', app('new'));
    await session.sees('new');
  });

  it('takes a save made while the old process stops into the coming run', async (t) => {
    const slow = `process.on('SIGTERM', () => { console.log('stopping'); ${afterGate('go', 'process.exit()')} });`;
    const project = new Project(t, { 'app.js': app('v1', slow) });
    const session = project.start(['--kill-timeout', '60', 'app.js']);
    await session.sees('v1');
    project.write('app.js', app('v2'));
    await session.sees('stopping');
    project.write('app.js', app('v3'));
    await session.sees('app.js modified', 2);
    project.write('../go');
    await session.sees('v3');
    assert.deepEqual(session.all(/^v\d|^stopping/), ['v1', 'stopping', 'v3']);
  });

  for (const flags of [[], ['-w', 'dist'], ['--poll', '30ms', '-w', 'dist']]) {
    it(`follows a directory that is deleted and made again (${flags.join(' ')})`, async (t) => {
      const project = new Project(t, { 'dist/a': 'one' });
      const session = project.start([...flags, '-x', 'cat dist/a || echo absent']);
      await session.sees('one');
      project.remove('dist');
      await session.sees(/absent$/);
      for (const text of ['two', 'three', 'fourth']) {
        project.write('dist/a', text);
        await session.sees(text);
      }
    });
  }

  it('sees a file in directories that were made a moment before', async (t) => {
    const project = new Project(t);
    const session = project.start(['-w', 'later/on', '-x', 'echo ran']);
    await session.sees(/^ran/);
    project.write('later/on/a/b/c/file');
    await session.sees('later/on/a/b/c/file created');
    await session.sees(/^ran/, 2);
  });

  it('crashes on a syntax error and runs its fix', async (t) => {
    const project = new Project(t, { 'app.ts': app('good') });
    const session = project.start(['app.ts']);
    await session.sees('good');
    project.write('app.ts', 'const = ;');
    await session.sees('failed with status 1');
    project.write('app.ts', app('fixed'));
    await session.sees(/^fixed/);
  });

  it('watches a git-ignored program, what it loads, and .env', async (t) => {
    const project = new Project(t, {
      '.gitignore': 'dist\n.env\n',
      '.env': 'A=1',
      'dist/app.js': app('up', "console.log(require('./lib.js'))"),
      'dist/lib.js': "module.exports = 'lib 1'",
    });
    const session = project.start(['dist/app.js']);
    await session.sees('lib 1');
    project.write('dist/lib.js', "module.exports = 'lib 2'");
    await session.sees('lib 2');
    project.write('dist/app.js', app('edited'));
    await session.sees('edited');
    project.write('.env', 'A=2');
    await session.sees('edited', 2);
  });

  for (const [type, use, lib] of [
    ['commonjs', "console.log(require('lib'))", 'module.exports ='],
    ['module', "import word from 'lib'; console.log(word)", 'export default'],
  ]) {
    it(`watches a linked sibling package (${type})`, async (t) => {
      const project = new Project(t, {
        'package.json': { type },
        'app.js': app('up', use),
        '../lib/package.json': { type, main: 'index.js' },
        '../lib/index.js': `${lib} 'lib 1'`,
      });
      project.link('node_modules/lib', '../../lib');
      const session = project.start(['app.js']);
      for (const version of [1, 2]) {
        await session.sees(`lib ${version}`);
        project.write('../lib/index.js', `${lib} 'lib ${version + 1}'`);
      }
      await session.sees('lib 3');
    });
  }

  it('sees with --poll an edit that sends no event', async (t) => {
    const project = new Project(t, { '../elsewhere': 'one' });
    // A write through a hard link is reported to the other directory alone.
    fs.linkSync(project.path('../elsewhere'), project.path('file'));
    const session = project.start(['--poll', '-x', 'cat file']);
    await session.sees('one');
    project.write('../elsewhere', 'and two');
    await session.sees('and two');
  });

  it('finds what an overflowing event queue dropped', async (t) => {
    const project = new Project(t, { 'src/a.js': 'one', 'noise/a.log': '', 'noise/b.log': '' });
    const session = project.start(['-e', 'js', '-x', 'cat src/a.js']);
    await session.sees('one');
    session.signal('SIGSTOP');
    // The kernel merges equal events in a row, so two files take turns.
    for (let count = 0; count < 20_000; count++)
      fs.utimesSync(project.path(`noise/${count % 2 ? 'a' : 'b'}.log`), count, count);
    project.write('src/a.js', 'two');
    session.signal('SIGCONT');
    await session.sees('two');
  });
});

describe('no restart comes unasked', { concurrency: 4 }, () => {
  it('passes over reads, access times, future dates and editor files', async (t) => {
    const project = new Project(t, { 'a.txt': '', 'future.txt': '' });
    const inAnHour = new Date(Date.now() + 3_600_000);
    fs.utimesSync(project.path('future.txt'), inAnHour, inAnHour);
    const session = project.start(['-x', 'echo ran']);
    await session.sees(/^ran/);
    await project.shell('cat a.txt; touch -a a.txt').ended();
    for (const name of ['.a.txt.swp', 'a.txt~', '#a.txt#', 'a.txt.bak', '~$a.docx', '.git/index'])
      project.write(name);
    project.link('.#a.txt', 'user@host.1234');
    project.write('future.txt', 'edited');
    await session.sees(/^ran/, 2);
    await project.shell('touch a.txt').ended();
    await session.sees(/^ran/, 3);
    assert.deepEqual(session.changes, ['future.txt modified', 'a.txt modified']);
  });

  it('never mutes a source file, however fast it is saved', async (t) => {
    const project = new Project(t, { 'lib.js': 'v0.' });
    const session = project.start(['-x', 'cat lib.js']);
    for (let version = 0; version < 9; version++) {
      await session.sees(`v${version}.`);
      project.write('lib.js', `v${version + 1}.`);
    }
    await session.sees('v9.');
  });

  it('names a file that is written without pause, and lets other saves through', async (t) => {
    const project = new Project(t, { source: 'one' });
    // `wait` runs what is held, so each run lasts until there is another write to hold.
    project.write(
      'app.sh',
      `cat source; [ -e noisy.db ] || exit 0
      was=$(cat noisy.db); while [ "$(cat noisy.db)" = "$was" ]; do sleep 0.01; done`,
    );
    const session = project.start(['-d', '0.5', '-x', 'sh app.sh']);
    await session.sees('one');
    const writer = setInterval(() => project.write('noisy.db'), 10);
    try {
      await session.sees('noisy.db is written without pause');
      project.write('source', 'two');
      await session.sees('two');
      assert.match((await project.run(['--ctl', 'wait'])).stdout, /held.*: noisy\.db/);
    } finally {
      clearInterval(writer);
    }
  });

  it('names only a few of many files that are written without pause', async (t) => {
    const project = new Project(t, {});
    const session = project.start(['-d', '0.5', '-x', 'echo up; exec sleep 999']);
    await session.sees(/^up/);
    const writer = setInterval(() => {
      for (let n = 0; n < 20; n++) project.write(`${n}.txt`, `${Math.random()}`);
    }, 30);
    await session.sees('written without pause').finally(() => clearInterval(writer));
    await project.run(['--ctl', 'wait']);
    assert.ok(session.count('written without pause') <= 5, session.output);
  });

  it('holds requests for a save of a file that was once written without pause', async (t) => {
    if (AS_MACOS || process.env.CHOKIDAR_USEPOLLING) return t.skip('the save is reported late');
    const [port, proxy] = [await freePort(), await freePort()];
    const server = (word) =>
      `require('http').createServer((_, response) => response.end('${word}')).listen(${port}, '127.0.0.1')`;
    const ask = async () => (await fetch(`http://127.0.0.1:${proxy}`)).text();
    const project = new Project(t, { 'app.js': server('first') });
    const session = project.start([
      '-d',
      '0.5',
      '--port',
      `${port}`,
      '--proxy',
      `${proxy}`,
      'app.js',
    ]);
    await session.sees('ready');
    const writer = setInterval(() => project.write('app.js', server('noise')), 10);
    await session.sees('written without pause').finally(() => clearInterval(writer));
    await until(async () => (await ask()) === 'noise');
    project.write('app.js', server('last'));
    assert.equal(await ask(), 'last');
  });

  it('follows edits to .gitignore', async (t) => {
    const project = new Project(t, { '.gitignore': 'gen/\n', 'gen/a': '', sentinel: '' });
    const session = project.start(['-x', 'echo ran']);
    await session.sees(/^ran/);
    project.write('gen/a');
    project.write('.gitignore', '');
    project.write('sentinel');
    await session.sees(/^ran/, 2);
    project.write('gen/a');
    await session.sees(/^ran/, 3);
    assert.deepEqual(session.changes, ['sentinel modified', 'gen/a modified']);
  });

  it('counts only the chosen events, and with content_diff only new bytes', async (t) => {
    const project = new Project(t, {
      'reloader.toml': 'scripts = "echo ran"\nevents = ["modified", "moved"]\ncontent_diff = true',
      same: 'same',
      other: '',
      doomed: '',
      from: '',
    });
    const session = project.start();
    await session.sees(/^ran/);
    project.write('same', 'same');
    project.write('new');
    project.remove('doomed');
    project.write('other');
    await session.sees(/^ran/, 2);
    project.rename('from', 'to');
    await session.sees(/^ran/, 3);
    assert.deepEqual(session.changes, ['other modified', 'to moved']);
  });
});
