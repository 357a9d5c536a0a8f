import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { FAILED } from '../helpers/session.ts';
import { Terminal } from '../helpers/terminal.ts';
import { until } from '../helpers/wait.ts';
import { answer, ctl, findSocket, firstProfile, started } from './helpers.ts';

describe('--ctl logs', { concurrency: 3 }, () => {
  it('keeps the last 256 KiB of the latest run, and follows later runs', async (t) => {
    const project = new Project(t, { 'app.js': "console.log('é'.repeat(1e6), 'end');" });
    // This makes it a task, which is never assumed to be ready while it prints.
    await started(project, ['--on-busy', 'wait', 'app.js']);
    await answer(project, 'wait');
    const { output } = await firstProfile(project, 'logs');
    assert.equal(output.truncated, true);
    assert.equal(output.text, `${'é'.repeat((256 * 1024 - 6) / 2)} end\n`);
    const follower = project.start(['--ctl', 'logs', '--follow']);
    await follower.sees(' end');
    assert.match(follower.stderr, /earlier output is left out/);
    project.write('app.js', "console.error('second');");
    await follower.sees('second');
    assert.equal((await ctl(project, 'logs')).output, 'second\n');
    await answer(project, 'stop');
    assert.equal(await follower.ended(), 0);
  });

  it('gives what an app prints after reload_signal to the run that sent it', async (t) => {
    const project = new Project(t, {
      'reloader.toml': 'scripts = "./app"\nreload_signal = "HUP"\nready = "re:^up"',
      app: "#!/bin/sh\ntrap 'echo bad config; exit 1' HUP\necho up\nwhile :; do sleep 0.02; done",
      'app.conf': '1',
    });
    const { session } = await started(project, []);
    await answer(project, 'wait');
    project.write('app.conf', '2');
    await session.sees(FAILED);
    const { run, output } = await firstProfile(project, 'wait', 1);
    assert.deepEqual([output?.run, output?.text], [run.id, 'bad config\n']);
  });

  it('has the last words of a crash even if nobody reads the output', async (t) => {
    const project = new Project(t, {
      // More than the reader's pipe and one chunk hold, but too little to block the app itself.
      'app.sh': 'head -c 150000 /dev/zero; echo why; false',
    });
    project.shell(
      'reloader --on-busy wait -n sh app.sh | { until [ -e ../read ]; do sleep 0.05; done; cat; }',
    );
    const failed = await until(async () => {
      const client = await ctl(project, 'wait');
      return client.status !== 3 && client;
    });
    project.write('../read');
    assert.match(failed.stdout, /why\ndefault: crashed/);
    await answer(project, 'stop');
  });

  it('leaves a Node app its terminal, and keeps what it writes', async (t) => {
    const project = new Project(t, {
      'app.js': `console.log('tty', process.stdout.isTTY, process.stderr.isTTY);
        process.stderr.write(Buffer.from('bytes\\n'));
        require('fs').writeSync(1, 'direct\\n');
        throw new Error('boom');`,
    });
    const terminal = await Terminal.open(project);
    terminal.type('reloader app.js');
    await terminal.sees(FAILED);
    const failed = await ctl(project, 'wait');
    assert.match(failed.stdout, /^tty true true\nbytes\ndirect\nError: boom\n/);
    assert.match(failed.stderr, /some output may be missing/);
    project.write('broken.mjs', 'let let = 1;');
    project.write('app.js', "import('./broken.mjs');");
    assert.match((await ctl(project, 'wait')).stdout, /broken.mjs:1\n.*SyntaxError/s);
  });

  it("keeps the TypeScript loader's errors on a terminal", async (t) => {
    const project = new Project(t, { 'app.ts': 'const = ;' });
    const terminal = await Terminal.open(project);
    terminal.type('reloader app.ts');
    await terminal.sees(FAILED);
    assert.match((await ctl(project, 'wait')).stdout, /app\.ts:1:7\nconst = ;/);
    project.write('app.ts', "import './gone.js';");
    assert.match((await ctl(project, 'wait')).stdout, /Cannot find module '.\/gone.js'/);
  });

  it('leaves any other app its terminal, and says that output is missing', async (t) => {
    const project = new Project(t, { 'app.sh': '[ -t 1 ] && [ -t 2 ] && echo on a terminal' });
    const terminal = await Terminal.open(project);
    terminal.type('reloader sh app.sh');
    await terminal.sees('on a terminal');
    await answer(project, 'wait');
    const { output } = await firstProfile(project, 'logs');
    assert.deepEqual(output, { run: 1, text: '', truncated: false, partial: true });
  });

  for (const [redirection, test] of [
    ['> ../out 2>&1', '-f'],
    ['2>&1 | cat > ../out', '-p'],
  ]) {
    it(`keeps the output, and its order, under ${redirection}`, async (t) => {
      const project = new Project(t, {
        'app.sh': `echo $PPID > ../pid; echo 1; echo 2 >&2; [ ${test} /dev/stderr ] && echo 3; echo 4 >&2`,
      });
      project.shell(`reloader -n sh app.sh ${redirection}`);
      await until(() => project.read('../out')?.includes('exited cleanly'));
      await until(() => findSocket(Number(project.read('../pid'))));
      assert.match(project.read('../out'), /^1\n2\n3\n4\n/m);
      assert.equal((await ctl(project, 'logs')).output, '1\n2\n3\n4\n');
      await answer(project, 'stop');
    });
  }
});
