import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { afterGate, app, freePort, listener } from '../helpers/apps.ts';
import { helperPath } from '../helpers/platform.ts';
import { isAlive } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { CLI } from '../helpers/session.ts';

const STUBBORN = "process.on('SIGTERM', () => console.log('got SIGTERM'));";

/** Starts a helper, and says whether the one of the run before still lives. */
const withHelper = (detached, ending = '') => `
  const fs = require('fs');
  const earlier = fs.existsSync('../helper') && fs.readFileSync('../helper', 'utf8');
  const ps = earlier && require('child_process').spawnSync('ps', ['-o', 'stat=', '-p', earlier]);
  const lives = ps && /^\\s*[^Z\\s]/.test(ps.stdout);
  const { pid } = require('child_process').spawn('sleep', ['999'], { detached: ${detached}, stdio: 'ignore' });
  fs.writeFileSync('../helper', String(pid));
  console.log('earlier helper lives:', lives);
  ${ending}`;

describe('nothing is left behind', { concurrency: 4 }, () => {
  it('kills an app that ignores the signal, and says so', async (t) => {
    const project = new Project(t, { 'app.js': app('v1', STUBBORN) });
    const session = project.start(['--kill-timeout', '500ms', 'app.js']);
    await session.sees('v1');
    project.write('app.js', app('v2'));
    await session.sees('v2');
    await session.sees('did not end within 500ms of SIGTERM, so it got SIGKILL');
  });

  for (const [kind, source] of Object.entries({
    ordinary: withHelper(false),
    detached: withHelper(true),
    'left by a crash': withHelper(false, 'process.exit(1)'),
  })) {
    it(`ends a helper before the next start: ${kind}`, async (t) => {
      const project = new Project(t, { 'app.js': source });
      const session = project.start(['app.js']);
      for (const runs of [1, 2]) {
        await session.sees('earlier helper lives', runs);
        session.type('rs');
      }
      await session.sees('earlier helper lives', 3);
      assert.deepEqual(session.all(/lives: (\w+)/), ['false', 'false', 'false']);
    });
  }

  for (const wrapper of ["sh -c 'node server.js & wait'", 'npm start --no-update-notifier']) {
    it(`waits for the server behind \`${wrapper}\` to free its port`, async (t) => {
      const project = new Project(t, {
        'package.json': { scripts: { start: 'node server.js' } },
        'server.js': `process.on('SIGTERM', () => setTimeout(process.exit, 1500));
          require('net').createServer().listen(${await freePort()}, '127.0.0.1', () => console.log('listening'));`,
      });
      const session = project.start(['-x', wrapper]);
      await session.sees('listening');
      project.write('other.js');
      await session.sees('listening', 2);
      assert.equal(session.count('EADDRINUSE'), 0);
    });
  }

  it('sends one signal to a slow clean-up, however many edits arrive', async (t) => {
    const cleanUp = afterGate('go', "console.log('cleaned up'); process.exit()");
    const source = `process.on('SIGUSR2', () => { console.log('signal'); ${cleanUp} });`;
    const project = new Project(t, { 'app.js': app('running', source), 'b.js': '' });
    const session = project.start(['-s', 'usr2', '--kill-timeout', '60', 'app.js']);
    await session.sees(/^running/);
    for (const edits of [1, 2, 3]) {
      project.write('b.js');
      await session.sees('b.js modified', edits);
      await session.sees(/^signal/);
    }
    project.write('../go');
    await session.sees(/^running/, 2);
    assert.deepEqual(session.all(/^\w.*/), ['running', 'signal', 'cleaned up', 'running']);
  });

  for (const [signal, status] of [
    ['SIGTERM', 143],
    ['SIGINT', 0],
    ['SIGKILL', 'SIGKILL'],
  ]) {
    it(`leaves no app, helper or standby after ${signal}`, async (t) => {
      const project = new Project(t, { 'app.js': withHelper(true, STUBBORN) });
      const session = project.start(['-V', '--kill-timeout', '200ms', 'app.js']);
      await session.sees('standby ready');
      assert.ok(isAlive(project.read('../helper')));
      session.signal(signal);
      assert.equal(await session.ended(), status);
      await session.isGone();
    });
  }

  it('stops a whole group on macOS when `ps` does not work', async (t) => {
    const port = await freePort();
    const project = new Project(t, {
      '../bin/ps': '#!/bin/sh\nexit 127',
      'server.js': STUBBORN + listener(port),
    });
    const flags = ['--kill-timeout', '200ms', '-x', 'node server.js & wait'];
    const session = project.spawn(
      [process.execPath, '-r', helperPath('as-macos.cjs'), CLI, ...flags],
      {
        env: { PATH: `${project.path('../bin')}:${process.env.PATH}` },
      },
    );
    await session.sees('listens');
    session.type('rs');
    await session.sees('listens', 2);
    assert.equal(session.count('got SIGTERM'), 1);
  });

  it('restarts on SIGHUP when it has no terminal', async (t) => {
    const session = new Project(t, { 'app.js': app('running') }).start(['app.js']);
    await session.sees(/^running/);
    session.signal('SIGHUP');
    await session.sees(/^running/, 2);
  });

  it('reports each ending truly, and keeps watching', async (t) => {
    const project = new Project(t, { 'app.sh': 'exit 2' });
    const session = project.start(['app.sh']);
    await session.sees('`sh app.sh` failed with status 2');
    project.write('app.sh', 'exit 127');
    await session.sees('failed with status 127');
    project.write('app.sh', 'kill -TERM $$');
    await session.sees('was killed by SIGTERM');
    project.write('app.sh', 'true');
    await session.sees('exited cleanly');
  });

  for (const [program, source] of [
    ['later.ts', app('here now')],
    ['./bin/later', '#!/bin/sh\necho here now'],
  ]) {
    it(`runs ${program} once it is created`, async (t) => {
      const project = new Project(t);
      const session = project.start([program]);
      await session.sees(`${program} does not exist yet`);
      project.writeAll({ [program]: source });
      await session.sees('here now');
    });
  }

  it('names a command that is not installed', async (t) => {
    const session = await new Project(t).run(['--once', 'no-such-command']);
    assert.equal(session.status, 127);
    assert.match(session.stderr, /there is no command "no-such-command"/);
  });

  it('names --interactive when the app wants raw keys', async (t) => {
    const project = new Project(t, { 'app.js': 'process.stdin.setRawMode(true)' });
    await project.start(['app.js']).sees(/^\[reloader\] .*raw keys.*--interactive/);
  });

  it('stops the app and leaves when its reader does', async (t) => {
    const project = new Project(t, { 'app.js': "setInterval(() => console.log('line'), 10)" });
    const session = project.shell('reloader app.js | head -1');
    assert.equal(await session.ended(), 0);
    assert.equal(session.stdout, 'line\n');
    assert.doesNotMatch(session.stderr, /EPIPE|^\s+at /m);
  });

  for (const redirect of ['<&-', '</dev/null', '</']) {
    it(`keeps restarting with stdin ${redirect}`, async (t) => {
      const project = new Project(t, { 'app.js': app('v1') });
      const session = project.shell(`reloader app.js ${redirect}`);
      await session.sees('v1');
      project.write('app.js', app('v2'));
      await session.sees('v2');
    });
  }

  it('hands the program exactly its words', async (t) => {
    const words = ['--config', 'a b', '-w', '', '$HOME', '{file}', '--', '*'];
    const project = new Project(t, {
      'app.js': 'console.log(JSON.stringify(process.argv.slice(2)))',
    });
    const session = await project.run(['--once', 'app.js', ...words]);
    assert.deepEqual(JSON.parse(session.stdout), words);
  });

  it('passes input and the first failure on under --once', async (t) => {
    const session = new Project(t).shell("echo hi | reloader --once -x cat -x 'exit 7' echo never");
    assert.equal(await session.ended(), 7);
    assert.equal(session.stdout, 'hi\n');
  });
});
