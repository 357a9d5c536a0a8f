import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { FAILED } from '../helpers/session.ts';

const TWO = `all = true
[web]
scripts = "echo up; exec cat"
[jobs.mail]
scripts = "echo up; exec cat"`;

describe('typed commands', { concurrency: 4 }, () => {
  for (const word of ['exit', 'quit', '\\q']) {
    it(`rs restarts and ${word} leaves`, async (t) => {
      const session = new Project(t, { 'app.js': app('running') }).start(['app.js']);
      await session.sees('running');
      session.type(' RS ');
      await session.sees('running', 2);
      session.type(word);
      assert.equal(await session.ended(), 0);
    });
  }

  it('rs starts before any run, and after a crash', async (t) => {
    const project = new Project(t, { 'reloader.toml': 'scripts = "exit 3"\nrun_at_start = false' });
    const session = project.start();
    await session.sees('watching');
    session.type('rs');
    await session.sees(FAILED);
    session.type('restart');
    await session.sees(FAILED, 2);
    assert.equal(session.count('starting'), 2);
  });

  it('takes a number for a name before it takes it for a position', async (t) => {
    const config = TWO.replace('web', '0').replace('jobs.mail', '1');
    const session = new Project(t, { 'reloader.toml': config }).start();
    await session.sees(/\] up$/, 2);
    session.type('1');
    await session.sees('[1] up', 2);
    assert.equal(session.count('[0] up'), 1);
  });

  it('restarts one profile by name or number, and sends other lines to the first', async (t) => {
    const session = new Project(t, { 'reloader.toml': TWO }).start();
    await session.sees(/\] up$/, 2);
    session.type('rs mail');
    await session.sees('[jobs.mail] up', 2);
    session.type('2');
    await session.sees('[jobs.mail] up', 3);
    session.type('rs wbe');
    await session.sees('Did you mean "web"?');
    session.type('hello there');
    await session.sees('[web] hello there');
    assert.equal(session.count('[web] up'), 1);
  });

  it('holds changes back while paused, and acts on them on resume', async (t) => {
    const project = new Project(t, { file: 'one\n' });
    const session = project.start(['-d', '0', '-x', 'cat file; exec sleep 999']);
    await session.sees('one');
    session.type('pause');
    await session.sees('paused');
    project.write('file', 'two\n');
    session.type('status');
    await session.sees(/default: [a-z ]+, pid \d+.*\n.*paused: saves are not acted on/);
    session.type('help');
    await session.sees('Goes to the app');
    assert.deepEqual(session.changes, []);
    session.type('resume');
    await session.sees('two');
  });
});
