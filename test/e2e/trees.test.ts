import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createServer } from 'node:net';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { AS_MACOS, NODE_FLAGS } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';
import { CLI } from '../helpers/session.ts';

/** Code for `node --require` that runs in reloader's own process before it starts. */
function preloading(project, code, args) {
  project.write('../preload.cjs', code);
  return project.spawn([process.execPath, ...NODE_FLAGS, '-r', '../preload.cjs', CLI, ...args]);
}

describe('awkward trees', { concurrency: 4 }, () => {
  for (const directory of ['Work (old)/[x] é/app', 'coverage/.cache/node_modules/app']) {
    it(`works under ${directory}`, async (t) => {
      const project = new Project(
        t,
        { 'app.ts': app('up'), 'app/[id]/(shop)/a.ts': '' },
        directory,
      );
      const session = project.start(['-w', 'app/[id]/(shop)', 'app.ts']);
      await session.sees(/^up/);
      project.write('app/[id]/(shop)/a.ts');
      await session.sees(/^up/, 2);
      project.write('app.ts', app('edited'));
      await session.sees('edited');
    });
  }

  for (const flags of [[], ['--poll', '30ms']]) {
    it(`watches the neighbours of odd links, FIFOs and sockets (${flags})`, async (t) => {
      const project = new Project(t, { 'src/file': 'v0' });
      const makeOddities = async (suffix) => {
        project.link(`src/dangling${suffix}`, 'nowhere');
        project.link(`src/self${suffix}`, `self${suffix}`);
        project.link(`src/up${suffix}`, '..');
        project.link(`src/through${suffix}`, 'file/below');
        await project.shell(`mkfifo src/fifo${suffix}`).ended();
        const server = createServer().listen(project.path(`src/socket${suffix}`));
        t.after(() => server.close());
      };
      await makeOddities(1);
      const session = project.start([...flags, '-x', 'cat src/file']);
      await session.sees('v0');
      await makeOddities(2);
      for (const text of ['v1.', 'v2..']) {
        project.write('src/file', text);
        await session.sees(text);
      }
    });
  }

  it('follows links unless told not to', async (t) => {
    const project = new Project(t, {
      'reloader.toml':
        'all = true\n[on]\nscripts = "true"\n[off]\nscripts = "true"\nfollow_symlinks = false',
      '../outside/a': '',
      '../single': '',
    });
    project.link('directory', '../outside');
    project.link('file', '../single');
    const session = project.start(['-V']);
    await session.sees('exited cleanly', 2);
    project.write('../outside/a');
    await session.sees('[on] directory/a modified');
    project.write('../single');
    await session.sees('[on] file modified');
    project.write('sentinel');
    await session.sees('[off] sentinel created');
    assert.equal(session.count(/^\[off\] .*modified/), 0);
  });

  it('warns once of a directory that it cannot read, and watches the rest', async (t) => {
    const project = new Project(t, { 'secret/a': '', 'open/a': 'one' });
    fs.chmodSync(project.path('secret'), 0);
    const command = [process.execPath, ...NODE_FLAGS, CLI, '-x', 'cat open/a'];
    // Root reads everything, unless it gives up that power.
    const drop = ['setpriv', '--bounding-set=-dac_override,-dac_read_search', '--inh-caps=-all'];
    const session = project.spawn(process.getuid() === 0 ? [...drop, ...command] : command);
    try {
      await session.sees('one');
      project.write('open/a', 'two');
      await session.sees('two');
      assert.equal(session.count(/cannot watch .*secret \(EACCES\)/), 1);
    } finally {
      fs.chmodSync(project.path('secret'), 0o755);
    }
  });

  for (const [code, limit] of [
    ['ENOSPC', 'max_user_watches'],
    ['EMFILE', 'max_user_instances'],
  ]) {
    it(`polls what it cannot watch after ${code}`, {
      // Only Linux has a watch for each directory.
      skip: AS_MACOS || Boolean(process.env.CHOKIDAR_USEPOLLING),
    }, async (t) => {
      const project = new Project(t, { 'deep/er/file': 'one' });
      // The real limits are shared with everything else on the machine.
      const refuse = `const fs = require('fs'), { watch } = fs;
        fs.watch = (path, ...rest) => {
          if (path.includes('deep')) throw Object.assign(new Error('full'), { code: '${code}' });
          return watch(path, ...rest);
        };`;
      const session = preloading(project, refuse, ['-x', 'cat deep/er/*']);
      await session.sees('one');
      project.write('deep/er/file', 'two');
      await session.sees('two');
      project.write('deep/er/new', 'three');
      await session.sees('three');
      assert.equal(session.count(limit), 1);
    });
  }

  it('escapes control characters in names', async (t) => {
    const project = new Project(t);
    const session = project.start(['-x', 'echo ran']);
    await session.sees(/^ran/);
    project.write('a\x1b[31m\nb');
    await session.sees('a\\x1b[31m\\nb created');
  });
});

// Making and removing its files blocks the thread, so no other test may be waiting meanwhile.
it('a large home directory is refused, with the advice to use -w', async (t) => {
  const project = new Project(t, { seed: '' });
  for (let index = 0; index <= 20_000; index++)
    fs.linkSync(project.path('seed'), project.path(`f${index}`));
  const session = await project.run(['-x', 'echo ran'], { env: { HOME: project.root } });
  assert.equal(session.status, 2);
  assert.match(session.stderr, /holds over 20,000 files.*-w/);
  assert.equal(session.stdout, '');
});
