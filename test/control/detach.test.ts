import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { freePort } from '../helpers/apps.ts';
import { markedProcesses } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { answer, app, ctl } from './helpers.ts';

describe('--detach', { concurrency: 3 }, () => {
  it('returns when the app is ready, and starts one instance however often it is called', async (t) => {
    const port = await freePort();
    const project = new Project(t, {
      'app.js': `${app('one')}; console.log(Object.keys(process.env).filter((name) => /DETACHED|NODE_CHANNEL/.test(name)))`,
    });
    const options = { env: { PORT: `${port}`, NODE_OPTIONS: '--no-deprecation' } };
    const starters = await Promise.all([
      project.run(['--detach', 'app.js'], options),
      project.run(['--json', '--detach', '--timeout', '30', './app.js'], options),
    ]);
    assert.deepEqual(
      starters.map(({ status }) => status),
      [0, 0],
    );
    assert.equal(starters.filter(({ stderr }) => stderr.includes('already running')).length, 1);
    assert.equal(JSON.parse(starters[1].stdout).instances[0].profiles[0].port, port);
    assert.equal((await ask(port)).text, 'one');
    assert.equal((await ctl(project, 'logs')).output, 'booting one\n[]\n');
    await project.run(['--detach', '-x', 'true']);
    assert.equal((await answer(project, 'stop')).instances.length, 2);
    assert.deepEqual(
      starters.flatMap(({ mark }) => markedProcesses(mark)),
      [],
    );
  });

  it('fails as wait does, and stays for the fix', async (t) => {
    const project = new Project(t, { 'app.sh': 'echo broken > /dev/stderr; exit 3' });
    const starter = await project.run(['--detach', '-e', 'sh', 'sh', 'app.sh']);
    assert.equal(starter.status, 1);
    assert.match(starter.stdout, /^broken\ndefault: crashed/);
    project.write('app.sh', 'true');
    await answer(project, 'wait');
    await answer(project, 'stop');
  });

  it('answers with one JSON document, and shows warnings beside it', async (t) => {
    const project = new Project(t, { 'app.sh': 'true', '.env': 'A=1\nbroken\n' });
    const flags = ['--detach', '--json', '--no-warm', '--env-file=.env'];
    const starter = await project.run([...flags, 'sh', 'app.sh']);
    await answer(project, 'stop');
    assert.equal(JSON.parse(starter.stdout).ok, true);
    assert.equal(starter.count('--no-warm has no effect'), 1);
    assert.equal(starter.count('.env:2'), 1);
    const refused = await project.run([...flags, '--port=x', 'true']);
    assert.equal(refused.status, 2);
    assert.deepEqual(JSON.parse(refused.stdout), {
      ok: false,
      error: '--port: expected a number, got "x".',
    });
    const unknown = await project.run([...flags, '--bogus', 'true']);
    assert.equal(unknown.status, 2);
    assert.match(JSON.parse(unknown.stdout).error, /--bogus/);
  });

  it('shows why the background process could not start', async (t) => {
    const project = new Project(t, {
      'reloader.toml': 'setup = "echo no database; exit 4"\nscripts = "true"',
    });
    const starter = await project.run(['--detach', '--json']);
    assert.equal(starter.status, 1);
    assert.match(starter.stderr, /^no database$/m);
    assert.match(JSON.parse(starter.stdout).error, /ended with exit code 4: setup failed/);
    const refused = await project.run(['--detach', '--interactive']);
    assert.equal(refused.status, 2);
    assert.match(refused.stderr, /needs a terminal/);
  });
});
