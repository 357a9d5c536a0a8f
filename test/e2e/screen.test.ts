import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { app, freePort, listener } from '../helpers/apps.ts';
import { configured, Project } from '../helpers/project.ts';
import { CTRL_C, PROMPT, Terminal } from '../helpers/terminal.ts';

async function typing(t, command, files) {
  const project = new Project(t, files);
  const terminal = await Terminal.open(project);
  terminal.type(command);
  return { project, terminal };
}

describe('the screen', { concurrency: 4 }, () => {
  it('has the URL at the start, and two lines for a save that restarts several', async (t) => {
    const ports = [await freePort(), await freePort()];
    const { project, session } = configured(
      t,
      'all = true\n[api]\nscripts = "api.js"\n[admin]\nbuild = "true"\nscripts = "admin.js"',
      { 'api.js': listener(ports[0]), 'admin.js': listener(ports[1]) },
    );
    for (const port of ports) await session.sees(`ms at http://localhost:${port}`);
    assert.match(session.stderr, /^\[api\] {3}starting `node api\.js`$/m);
    assert.match(session.stdout, /^\[api\] {3}listens$/m);
    const { length } = session.stderr;
    project.write('shared.js');
    await session.sees(/admin\]? ready in \d+ ms(;|$)/);
    assert.match(
      session.stderr.slice(length),
      /^\[\w+\] +shared\.js created\n\[reloader\] \w+ ready in \d+ ms; \w+ ready in \d+ ms\n$/,
    );
  });

  it('says exited, failed or crashed, and names no tsx', async (t) => {
    const project = new Project(t, { 'app.ts': '' });
    const session = project.start(['app.ts']);
    await session.sees(/`app\.ts` exited cleanly .*; waiting for a save/);
    project.write('app.ts', 'process.exit(3)');
    await session.sees(/`app\.ts` failed with status 3 .*; waiting for a save/);
    project.write('app.ts', listener(await freePort()));
    await session.sees('ready in');
    project.write('app.ts', 'process.exit(4)');
    await session.sees(/`app\.ts` crashed with status 4 .*; waiting for a save/);
    const once = await project.run(['--once', '--json', 'app.ts']);
    assert.equal(once.events('start')[0].command, 'tsx app.ts');
  });

  for (const [name, source] of Object.entries({
    'app.js': "process.stdout.write('name? '); process.stdin.resume()",
    'app.sh': "printf 'name? '; read name",
  })) {
    it(`begins a new line after the prompt of ${name}`, async (t) => {
      const { project, terminal } = await typing(t, `reloader ${name}`, { [name]: source });
      await terminal.sees('name? ');
      project.write(name, `${source}\n`);
      await terminal.sees(/^\[reloader\] app\.\w+ modified/);
    });
  }

  it('names --interactive for a prompt that reads keys', async (t) => {
    const { terminal } = await typing(t, 'reloader app.js', {
      'app.js': "require('readline').createInterface({ input: process.stdin, terminal: true })",
    });
    await terminal.sees(/even a password.*--interactive/);
  });

  it('passes Ctrl-D on to the app, and goes on taking commands', async (t) => {
    const { terminal } = await typing(t, 'reloader app.js', {
      'app.js': app(
        'running',
        "process.stdin.resume().on('end', () => console.log('saw the end'))",
      ),
    });
    await terminal.sees('running');
    terminal.send('\x04');
    await terminal.sees('saw the end');
    await terminal.sees('still work');
    terminal.type('rs');
    await terminal.sees('running', 2);
    terminal.type('exit');
    await terminal.sees(PROMPT, 2);
  });

  for (const [name, source] of Object.entries({
    'app.js':
      "require('readline').createInterface(process.stdin, process.stdout).question('name? ', () => {})",
    'app.sh': "stty raw; printf 'name? '; head -c 1; exit 130",
  })) {
    it(`ends with ${name} on Ctrl-C at its raw prompt`, async (t) => {
      const { terminal } = await typing(t, `reloader --interactive ${name}`, { [name]: source });
      await terminal.sees('name? ');
      terminal.send(CTRL_C);
      await terminal.sees(PROMPT, 2);
    });
  }
});

describe('a mistake', { concurrency: 4 }, () => {
  for (const [args, config, message] of [
    [['status'], '', /Did you mean `reloader --ctl status`/],
    [['stop', 'api'], '', /Did you mean `reloader --ctl stop api`/],
    [[], 'a = 1\npaths = ["a"\n\n\n# x\nscripts = "b"', /at or above that line/],
    [[], 'scripts =\u00a0"a"', /toml:1: .*no-break space \(U\+00A0\)/],
    [[], 'scripts = \u201ca\u201d', /typographic quote \(U\+201C\)/],
    [
      ['-w', '.', '--detach', '--json', '--bogus', 'app.js'],
      '',
      /^\{"ok":false,"error":".*--bogus/m,
    ],
  ] as const) {
    it(`gives ${message} and exit code 2`, async (t) => {
      const session = await new Project(t, { 'reloader.toml': config }).run([...args]);
      assert.match(session.output, message);
      assert.equal(session.status, 2);
    });
  }
});
