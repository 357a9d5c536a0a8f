import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { connect } from 'node:net';
import { describe, it } from 'node:test';
import { app as printing } from '../helpers/apps.ts';
import { isAlive } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { FAILED } from '../helpers/session.ts';
import { until } from '../helpers/wait.ts';
import { answer, ctl, firstProfile, serving, started } from './helpers.ts';

const profile = (name, more = '') =>
  `[${name}]\nscripts = "${name}.js"\nready = "re:up"\nwarm = false\n${more}\n`;

async function stack(t, config, args = ['-A']) {
  const files = Object.fromEntries(
    ['api', 'job', 'extra'].map((name) => [`${name}.js`, printing('up')]),
  );
  const project = new Project(t, { 'reloader.toml': config, ...files });
  const { session } = await started(project, args);
  await answer(project, 'wait');
  const states = async (words) =>
    (await answer(project, words)).instances
      .flatMap(({ profiles }) => profiles.map(({ name, state }) => `${name} ${state}`))
      .join();
  return { project, session, states };
}

describe('steering', { concurrency: 3 }, () => {
  it('keeps a profile stopped through saves, restarts and config edits, until start', async (t) => {
    const config = profile('api', 'depends_on = "job"') + profile('job');
    const { project, session, states } = await stack(t, config);
    const { pid } = await firstProfile(project, 'status job');
    assert.equal(await states('stop job'), 'job stopped');
    assert.ok(!isAlive(pid));
    project.writeAll({
      'job.js': printing('up again'),
      'reloader.toml': `${config}environment.A = "1"`,
    });
    await answer(project, 'rs');
    assert.equal(await states('wait'), 'api ready,job stopped');
    assert.equal(session.count('[job] up'), 1);
    session.type('start job');
    await session.sees('[job] up again');
    assert.equal(await states('wait'), 'api ready,job ready');
  });

  it('starts a profile that was not selected, and leaves the others running', async (t) => {
    const config = profile('api') + profile('job', 'depends_on = "extra"') + profile('extra');
    const { project, session, states } = await stack(t, config, ['-a', 'api']);
    const { pid } = await firstProfile(project, 'status');
    assert.match((await answer(project, 'start jbo', 2)).error, /called "jbo"/);
    await answer(project, 'start job');
    assert.equal(await states('wait'), 'api ready,job ready,extra ready');
    assert.equal((await firstProfile(project, 'status api')).pid, pid);
    project.write('reloader.toml', `${config}\n# edited`);
    assert.equal(await states('wait'), 'api ready,job ready,extra ready');
    const before = session.count('[extra] up');
    session.type('rs job extra');
    await session.sees('[extra] up', before + 1);
  });

  it('starts a profile in one instance only, and ends one that runs nothing else', async (t) => {
    const { project, session, states } = await stack(
      t,
      profile('api') + profile('job') + profile('extra'),
      ['-a', 'api'],
    );
    await started(project, ['-a', 'job']);
    await answer(project, 'start job');
    assert.equal(await states('wait job'), 'job ready');
    await answer(project, 'stop api');
    assert.equal(await session.ended(), 0);
  });

  it('shows a crash in a typed status, and in logs after the restart', async (t) => {
    const { project, session } = await stack(t, profile('api') + profile('job'));
    project.write('job.js', 'throw new Error("bo" + "om")');
    await session.sees(FAILED);
    session.type('status');
    await session.sees(/job: crashed, run 2/);
    project.write('job.js', printing('up and fixed'));
    await answer(project, 'wait');
    assert.match((await ctl(project, 'logs job')).stdout, /Error: boom.*latest run.*fixed/s);
    const { output, failedOutput } = await firstProfile(project, 'logs job');
    assert.deepEqual([output.text, failedOutput.run], ['up and fixed\n', 2]);
    session.type('logs job');
    await session.sees('[job] Error: boom', 2);
  });

  it('sends a line that is no whole command to the app that prompts', async (t) => {
    const project = new Project(t, {
      'reloader.toml': `all = true\n[web]\nscripts = "exec cat"\n[ask]\nscripts = 'printf "which? "; read n; echo "got $n"; exec sleep 999'`,
    });
    const session = project.start();
    await session.sees('[ask] which?');
    session.type('1');
    await session.sees('[ask] got 1');
    for (const line of ['stop', 'stop the music', 'start', 'logs web now', 'rs web nobody']) {
      session.type(line);
      await session.sees(new RegExp(`^\\[web\\] ${line}$`));
    }
  });

  it('treats a worktree as a project of its own, and a submodule as part of this one', async (t) => {
    const { project, port } = await serving(t);
    const git = (words, cwd = project.root) =>
      execFileSync(
        'git',
        `-c user.name=t -c user.email=t@t -c protocol.file.allow=always ${words}`.split(' '),
        { cwd, stdio: 'pipe' },
      );
    git('init');
    git('commit --allow-empty -m first');
    git('worktree add .trees/other');
    git(`submodule add ${project.root} .vendor`);
    await answer(project, 'stop -C .trees/other', 3);
    await answer(project, 'status -C .vendor');
    const { instances } = await answer(project, 'list -C .trees/other');
    assert.equal(instances.find(({ cwd }) => cwd === project.root).profiles[0].port, port);
    assert.ok((await ctl(project, 'list')).stdout.includes(`${project.root}: \`reloader app.js\``));
  });

  it('tells every client past the limit about it, and still stops', async (t) => {
    const project = new Project(t);
    const { socket } = await started(project, ['--build', 'sleep 999', '-x', 'true']);
    const replies = [];
    for (let index = 0; index < 200; index++)
      connect(socket)
        .on('error', () => {})
        .on('data', (reply) => replies.push(`${reply}`))
        .write('{"verb":"wait"}\n');
    await until(() => replies.length >= 72);
    assert.equal(replies.filter((reply) => reply.includes('128 clients')).length, 72);
    await answer(project, 'stop');
  });
});
