import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { freePort } from '../helpers/apps.ts';
import { isAlive, markedProcesses } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { answer, app, ctl, firstProfile, serving, started } from './helpers.ts';

describe('--ctl', { concurrency: 3 }, () => {
  for (const flags of [[], ['--poll', '5']]) {
    it(`wait returns when the save is served, with [${flags}]`, async (t) => {
      const { project, served } = await serving(t, [...flags, 'app.js']);
      for (const text of ['two', 'three']) {
        project.write('app.js', app(text));
        assert.match(
          (await ctl(project, 'wait')).stdout,
          /^default: ready, pid \d+, port \d+, run/,
        );
        assert.equal(await served(), text);
      }
    });
  }

  it('wait prints the output of the crashed run alone, and status remembers it', async (t) => {
    const { project, port } = await serving(t);
    project.write('app.js', "console.log('about to'); throw new Error('boom');");
    const failed = await ctl(project, 'wait');
    assert.equal(failed.status, 1);
    assert.match(failed.stdout, /^about to\n.*Error: boom.*default: crashed, run 2/s);
    assert.doesNotMatch(failed.stdout, /booting/);
    project.write('app.js', app('fixed'));
    await answer(project, 'wait');
    const { state, run, failure, ...rest } = await firstProfile(project, 'status');
    assert.deepEqual([state, rest.port, run.id, failure.run], ['ready', port, 3, 2]);
    assert.deepEqual(run.files, [{ path: 'app.js', event: 'modified' }]);
    assert.ok(isAlive(rest.pid));
  });

  it('wait fails with the output of a failed build, while the old app serves', async (t) => {
    const args = ['-e', 'sh', '--build', 'sh build.sh', 'app.js'];
    const { project, served } = await serving(t, args, { 'build.sh': 'true' });
    project.write('build.sh', 'echo no good >&2; exit 7');
    const { output, failure } = await firstProfile(project, 'wait', 1);
    assert.deepEqual(output, { run: 2, text: 'no good\n', truncated: false, partial: false });
    assert.equal(failure.stage, 'build');
    assert.equal(await served(), 'one');
  });

  it('wait says why it needs the end of a server under on_busy = "wait"', async (t) => {
    const project = new Project(t, { 'app.js': app('one') });
    const env = { PORT: `${await freePort()}` };
    const { session } = await started(project, ['--on-busy', 'wait', 'app.js'], { env });
    await session.sees('booting one');
    const { error } = await answer(project, 'wait --timeout 0.1', 124);
    assert.match(
      error,
      /`node app\.js` has on_busy = "wait", so it is taken for a task.*set "port"/,
    );
    project.write('app.js', app('two'));
    await project
      .start(['--ctl', 'wait'])
      .sees(/still waiting\. A save is held until.*--ctl restart/);
  });

  it('pauses, resumes, restarts and stops', async (t) => {
    const { project, session, served } = await serving(t);
    await answer(project, 'pause');
    project.write('app.js', app('two'));
    const paused = await ctl(project, 'wait');
    assert.equal(paused.status, 1);
    assert.match(paused.stdout, /^paused: .*--ctl resume/m);
    assert.equal(await served(), 'one');
    await answer(project, 'resume');
    await answer(project, 'wait');
    assert.equal(await served(), 'two');
    assert.equal((await firstProfile(project, 'restart')).run.id, 3);
    await answer(project, 'stop');
    assert.deepEqual(markedProcesses(session.mark), []);
    assert.equal(await session.ended(), 0);
    assert.match((await answer(project, 'status', 3)).error, /no reloader of yours is running/);
  });

  it('times out with 124, and says what it was waiting for', async (t) => {
    const project = new Project(t);
    await started(project, ['--build', 'sleep 60', '-x', 'true']);
    const late = await ctl(project, 'wait --timeout 500ms');
    assert.equal(late.status, 124);
    assert.match(late.stderr, /timed out after 0.5 s; (default: building|.* does not answer)/);
  });

  it('reaches every instance of the nearest directory, and picks by profile', async (t) => {
    const project = new Project(t, {
      'reloader.toml':
        '[api]\nscripts = "echo a"\n[web]\nscripts = "echo w"\n[job]\nscripts = "false"',
      'src/deep/file': '',
      'inner/reloader.toml': 'scripts = "echo inner"',
    });
    await started(project, ['-a', 'api', '-a', 'web']);
    await started(project, ['-a', 'job']);
    await started(project, [], { cwd: project.path('inner') });
    project.link('../link', project.path('src'));
    const names = async (words, status?) =>
      (await answer(project, words, status)).instances
        .flatMap(({ profiles }) => profiles.map(({ name }) => name))
        .sort();
    assert.deepEqual(await names('wait -C ../link/deep', 1), ['api', 'job', 'web']);
    assert.deepEqual(await names('wait web'), ['web']);
    assert.deepEqual(await names('status -C inner'), ['default']);
    assert.match((await answer(project, 'wait wbe', 2)).error, /Did you mean "web"/);
    assert.match((await answer(project, 'pause web', 2)).error, /whole instance/);
    assert.match((await ctl(project, 'logs')).stdout, /^\[api\] a\n\[web\] w$/m);
  });

  it('refuses bad usage with exit code 2', async (t) => {
    const project = new Project(t);
    for (const [words, message] of [
      ['stauts', /Did you mean "status"/],
      ['wait --follow', /--follow goes with --ctl logs/],
      ['wait --timeout soon', /"soon" is not a duration/],
      ['list a', /takes no profile/],
      ['start', /needs a profile/],
      ['wait --port 3', /--port does not go with --ctl/],
      ['wait -C nowhere', /no directory nowhere/],
    ])
      assert.match((await answer(project, words, 2)).error, message);
  });
});
