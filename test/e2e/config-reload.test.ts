import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { gate } from '../helpers/apps.ts';
import { isAlive } from '../helpers/processes.ts';
import { configured, Project } from '../helpers/project.ts';

const profile = (name, word) => `[${name}]\nscripts = "echo ${word} $$; exec sleep 999"\n`;
const config = (...profiles) => `all = true\n${profiles.join('')}`;

describe('editing the config', { concurrency: 4 }, () => {
  it('restarts only what changed, and survives a broken edit', async (t) => {
    const [a, b] = [profile('a', 'one'), profile('b', 'two')];
    const project = new Project(t, { 'reloader.toml': config(a, b) });
    const session = project.start();
    const first = await session.sees(/\[a\] one (\d+)/);
    const second = await session.sees(/\[b\] two (\d+)/);

    project.write('reloader.toml', config(a, b, 'dwel = 1'));
    await session.sees(
      /b: unknown key "dwel". Did you mean "dwell"\? The old config keeps running/,
    );
    assert.ok(isAlive(second));

    project.write('reloader.toml', config(profile('c', 'new'), a, profile('b', 'three')));
    await session.sees('[b] three');
    await session.sees('[c] new');
    assert.deepEqual([isAlive(first), isAlive(second)], [true, false]);
    assert.deepEqual(session.changes, []);
  });

  it('reads pyproject.toml, and keeps the flags on a reload', async (t) => {
    const project = new Project(t, {
      'pyproject.toml': '[tool.foremon.environment]\nWORD = "one"',
    });
    const session = project.start(['-x', 'echo word $WORD']);
    await session.sees('word one');
    project.write('pyproject.toml', '[tool.foremon.environment]\nWORD = 2');
    await session.sees('word 2');
  });

  it('picks up a reloader.toml that appears', async (t) => {
    const project = new Project(t);
    const session = project.start(['-x', 'echo word $WORD.']);
    await session.sees('word .');
    project.write('reloader.toml', 'environment = { WORD = "new" }');
    await session.sees('word new.');
  });

  it('hands changes that were queued on to the new profile', async (t) => {
    const config = (word) => `all = true
      [first]\nqueue = "q"\nrun_at_start = false\npatterns = "a"\nscripts = '${gate('go')}'
      [second]\nqueue = "q"\nrun_at_start = false\neach = true\nscripts = "echo ${word} {file}"`;
    const { project, session } = configured(t, config('old'), {}, ['-V']);
    await session.sees('watching', 2);
    project.write('a');
    await session.sees('starting');
    session.type('status');
    await session.sees('second: queued');
    project.write('reloader.toml', config('new'));
    await session.sees('watching', 3);
    project.write('../go');
    await session.sees('[second] new a');
  });

  it('gets out of a setup that never ends', async (t) => {
    const stuck = (word) => `setup = "echo ${word}; sleep 999"\nscripts = "true"`;
    const { project, session } = configured(t, stuck('one'));
    await session.sees(/^one/);
    project.write('reloader.toml', stuck('two'));
    await session.sees(/^two/);
    project.write('reloader.toml', 'scripts = "echo free"');
    await session.sees(/^free/);
  });

  it('keeps the old config with --no-reload', async (t) => {
    const project = new Project(t, { 'reloader.toml': 'scripts = "echo old"\ndwell = 0.5' });
    const session = project.start(['--no-reload']);
    await session.sees(/^old/);
    project.write('reloader.toml', 'scripts = "echo new"');
    project.write('sentinel');
    await session.sees(/^old/, 2);
    assert.deepEqual(session.changes, ['sentinel created']);
    assert.equal(session.count('new'), 0);
  });
});
