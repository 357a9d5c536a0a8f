import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { app, freePort } from '../helpers/apps.ts';
import { TOOLCHAINS } from '../helpers/programs.ts';
import { Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { FAILED } from '../helpers/session.ts';
import { needs } from '../helpers/tools.ts';
import { until } from '../helpers/wait.ts';

async function watching(t, files, args = []) {
  const project = new Project(t, files);
  const session = project.start(args);
  await session.sees(/\] watching|type rs/);
  return { project, session };
}

describe("other tools' configs run", { concurrency: 4 }, () => {
  it('fresh, with a Go server', needs('go'), async (t) => {
    const port = await freePort();
    const source = (text) => `package main
      import "net/http"
      func main() {
        http.ListenAndServe("127.0.0.1:${port}", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write([]byte(${text})) }))
      }`;
    const project = new Project(t, {
      '.fresh.yaml': 'build_delay: 50ms',
      'go.mod': 'module shop\ngo 1.19',
      'main.go': source('"one"'),
    });
    const session = project.start([], { env: TOOLCHAINS });
    const serves = (text) => until(async () => (await ask(port).catch(() => ({}))).text === text);
    await session.sees('starting `./tmp/runner-build`');
    await serves('one');
    project.write('main.go', source('broken'));
    await session.sees('the old app keeps running');
    assert.match(project.read('tmp/runner-build-errors.log'), /undefined: broken/);
    await serves('one');
    project.write('main.go', source('"two"'));
    await serves('two');
  });

  it('nodemon, also after an edit to its config', async (t) => {
    const config = (WORD) => ({ env: { WORD }, events: { restart: 'echo hook $FILENAME' } });
    const source = app(
      'up',
      "console.log(process.env.WORD); process.once('SIGUSR2', (name) => { console.log(name); process.exit(); });",
    );
    const { project, session } = await watching(t, {
      'nodemon.json': config('one'),
      'index.js': source,
    });
    assert.match(session.stderr, /read nodemon\.json, a config of nodemon/);
    await session.sees(/^one\nup/);
    project.write('lib.js');
    await session.sees(`hook ${project.path('lib.js')}`);
    await session.sees(/^SIGUSR2/);
    project.write('nodemon.json', config('two'));
    await session.sees(/^two/);
  });

  it('enma', async (t) => {
    const config =
      'pre_command = "echo pre"\ncommand = "echo {}; false"\npost_command = "echo post"\nretry = 1\nargs_path_style = "base"';
    const { project, session } = await watching(t, { 'Enma.toml': config });
    project.write('src/a.ts');
    await session.sees(FAILED, 2);
    await session.sees(/^a$/, 2);
    assert.equal(session.stdout, 'pre\na\npre\na\n');
  });

  it('goat', async (t) => {
    const config = `
      init_tasks: [{ command: touch made.go }]
      watchers:
      - extension: go
        tasks: [{ command: sleep 999, nowait: true }, { command: "false" }, { command: echo $HOME }]`;
    const { project, session } = await watching(t, { 'goat.yml': config });
    project.writeAll({ 'a.go': '', 'b.go': '' });
    await session.sees(/^\[go\] \$HOME/, 2);
    assert.doesNotMatch(session.changes.join(), /made/);
  });

  it('mon', async (t) => {
    const rules = { '*.txt': ['false', 'echo %(filenames)s | tr a-z A-Z'] };
    const { project, session } = await watching(t, { 'Monfile.json': { rules } });
    project.writeAll({ 'a.txt': '', 'b c.txt': '' });
    await session.sees(/^A\.TXT B C\.TXT/);
  });

  it('spotter', async (t) => {
    const lines = [
      'start: echo up',
      'watch-final: out/* -> true',
      'watch: * -> echo {filename}',
      'stop: echo down',
    ];
    const { project, session } = await watching(t, { '.spotter': lines.join('\n'), 'out/a': '' });
    project.writeAll({ 'out/a': 'x', b: '' });
    await session.sees(/^\/.*b$/);
    session.signal('SIGINT');
    await session.ended();
    assert.equal(session.stdout, `up\n${project.path('b')}\ndown\n`);
  });

  it('loo.py', async (t) => {
    const { project, session } = await watching(
      t,
      {
        in: 'b\na\nc',
        Loopfile: 'sort in > out\n-2 cat out -- out',
      },
      ['-V'],
    );
    await session.sees(/^a\nb\n/);
    project.write('in', 'z\ny\nx');
    await session.sees(/^x\ny\n/);
    const sorts = () => session.count('starting `sort');
    session.type('1');
    await until(() => sorts() === 3);
    session.type('');
    await until(() => sorts() === 4);
    assert.doesNotMatch(session.stdout, /[cz]/);
  });

  it('any of them is converted by --print-config > reloader.toml', async (t) => {
    const project = new Project(t, { 'nodemon.json': { exec: 'echo converted' } });
    assert.equal(await project.shell('reloader --print-config > reloader.toml').ended(), 0);
    project.remove('nodemon.json');
    assert.equal((await project.run(['--once'])).stdout, 'converted\n');
  });
});
