import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { isAlive, stateOf } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { CTRL_C, CTRL_Z, PROMPT, Terminal } from '../helpers/terminal.ts';
import { until } from '../helpers/wait.ts';

const SAYS_PID = "console.log('pid', process.pid);";

async function typing(t, command, files) {
  const project = new Project(t, files);
  const terminal = await Terminal.open(project);
  terminal.type(command);
  return { project, terminal };
}

describe('in a terminal', { concurrency: 4 }, () => {
  for (const command of ['reloader app.js', 'npm run dev --no-update-notifier']) {
    it(`one Ctrl-C is one signal, and the clean-up finishes: ${command}`, async (t) => {
      const cleanUp = `process.on('SIGINT', () => {
        console.log('got it');
        setTimeout(() => { console.log('cleaned up'); process.exit(); }, 500);
      });`;
      const { terminal } = await typing(t, command, {
        'app.js': app('running', cleanUp),
        'package.json': { scripts: { dev: 'reloader app.js' } },
      });
      await terminal.sees('running');
      terminal.send(CTRL_C);
      await terminal.sees(PROMPT, 2);
      assert.deepEqual(terminal.all(/got it|cleaned up|prompt>/), [
        PROMPT,
        'got it',
        'cleaned up',
        PROMPT,
      ]);
    });
  }

  it('a second Ctrl-C forces the stop', async (t) => {
    const { terminal } = await typing(t, 'reloader --kill-timeout 999 app.js; echo status $?', {
      'app.js': app('running', "process.on('SIGINT', () => {})"),
    });
    await terminal.sees('running');
    terminal.send(CTRL_C);
    await terminal.sees('press Ctrl-C again');
    terminal.send(CTRL_C);
    await terminal.sees('status 0');
  });

  it('Ctrl-Z stops the app, and fg resumes it and the REPL', async (t) => {
    const { terminal } = await typing(t, 'reloader app.js', { 'app.js': app('running', SAYS_PID) });
    const pid = await terminal.sees(/^pid (\d+)/);
    terminal.send(CTRL_Z);
    await terminal.sees(PROMPT, 2);
    await until(() => stateOf(pid) === 'T');
    terminal.type('fg');
    await until(() => stateOf(pid) === 'S');
    terminal.type('rs');
    await terminal.sees('running', 2);
  });

  it('keeps restarting in the background, and listens once it is in front', async (t) => {
    const { project, terminal } = await typing(t, 'reloader app.js &', { 'app.js': app('v1') });
    await terminal.sees('v1');
    terminal.type('echo typed $((1 + 1))');
    await terminal.sees('typed 2');
    project.write('app.js', app('v2'));
    await terminal.sees('v2');
    terminal.type('fg');
    await terminal.sees(/^reloader app.js$/);
    terminal.type('rs');
    await terminal.sees('v2', 2);
  });

  it('keeps restarting under nohup after the terminal has closed', async (t) => {
    const { project, terminal } = await typing(
      t,
      'nohup reloader app.js > ../log 2>&1 & echo job $!',
      {
        'app.js': app('v1'),
      },
    );
    const pid = Number(await terminal.sees(/job (\d+)/));
    await until(() => project.read('../log')?.includes('v1'));
    terminal.hangUp();
    await until(() => !isAlive(terminal.pid));
    project.write('app.js', app('v2'));
    await until(() => project.read('../log').includes('v2'));
    process.kill(pid, 'SIGTERM');
  });

  it('leaves nothing when the terminal closes', async (t) => {
    const { terminal } = await typing(t, 'reloader -V app.js', { 'app.js': app('running') });
    await terminal.sees('standby ready');
    terminal.hangUp();
    await terminal.isGone();
  });

  it('undoes what an app did to the terminal', async (t) => {
    const { terminal } = await typing(t, 'reloader app.sh', {
      'app.sh': 'stty raw -echo <&1; echo is raw; kill -KILL $$',
    });
    await terminal.sees('was killed by SIGKILL');
    terminal.type('an echo');
    await terminal.sees('an echo');
    terminal.send(CTRL_C);
    await terminal.sees(PROMPT, 2);
  });

  it('gives the app a terminal to write to, and tells it of a new size', async (t) => {
    const source =
      "process.stdout.on('resize', () => console.log('width', process.stdout.columns))";
    const { terminal } = await typing(t, 'reloader app.js', { 'app.js': app('running', source) });
    await terminal.sees('running');
    terminal.resize(123);
    await terminal.sees('width 123');
  });

  it('colours its messages, unless NO_COLOR is set', async (t) => {
    const { terminal } = await typing(
      t,
      'reloader --once true; NO_COLOR=1 reloader --once true',
      {},
    );
    await terminal.sees('exited cleanly', 2);
    const lines = terminal.raw.split('\n').filter((line) => line.includes('starting'));
    assert.deepEqual(
      lines.map((line) => line.includes('\x1b[32m')),
      [true, false],
    );
  });

  it('clears the screen before a restart with --clear', async (t) => {
    const { terminal } = await typing(t, 'reloader --clear app.js', { 'app.js': app('running') });
    await terminal.sees('running');
    assert.ok(!terminal.raw.includes('\x1b[2J'));
    terminal.type('rs');
    await terminal.sees('running', 2);
    assert.ok(terminal.raw.includes('\x1b[2J'));
  });

  it('--interactive delivers raw keys, also after a restart', async (t) => {
    const source =
      "process.stdin.setRawMode(true).on('data', (key) => console.log('key', `${key}`))";
    const { project, terminal } = await typing(t, 'reloader --interactive app.js', {
      'app.js': app('v1', source),
    });
    await terminal.sees('v1');
    terminal.send('x');
    await terminal.sees('key x');
    project.write('app.js', app('v2', source));
    await terminal.sees('v2');
    terminal.send('y');
    await terminal.sees('key y');
  });

  it('--interactive lets setup prompt on the terminal', async (t) => {
    const { terminal } = await typing(t, 'reloader --interactive', {
      'reloader.toml': 'setup = "read word < /dev/tty; echo got $word"\nscripts = "true"',
    });
    await terminal.sees('starting');
    terminal.type('secret');
    await terminal.sees('got secret');
  });

  it("--interactive lets Python's debugger take Ctrl-C, then ends with it", async (t) => {
    const { terminal } = await typing(t, 'reloader --interactive app.py', {
      'app.py': 'x = 20\nbreakpoint()\nprint("done")\n',
    });
    await terminal.sees('(Pdb)');
    terminal.type('p x + 22, __import__("os").getpid()');
    const pid = await terminal.sees(/^\(42, (\d+)\)/);
    await terminal.sees('(Pdb)', 2);
    // Python acts on a signal only once it is waiting for the line.
    await until(() => stateOf(pid) === 'S');
    terminal.send(CTRL_C);
    await terminal.sees('KeyboardInterrupt');
    terminal.type('continue');
    await terminal.sees('done');
    await terminal.sees(PROMPT, 2);
  });
});
