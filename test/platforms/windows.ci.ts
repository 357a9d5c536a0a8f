import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { windowsOnly } from '../helpers/platform.ts';
import { commandOf, isAlive, markedProcesses } from '../helpers/processes.ts';
import { goProgram } from '../helpers/programs.ts';
import { configured, Project } from '../helpers/project.ts';
import { FAILED, RELOADER } from '../helpers/session.ts';
import { until } from '../helpers/wait.ts';

const { TEST_OTHER_DRIVE } = process.env;
const needsDrive = { skip: !TEST_OTHER_DRIVE && 'needs a directory in TEST_OTHER_DRIVE' };

/** A package's command, with a shim like the one that npm writes. */
const tool = (source) => ({
  'node_modules/tool/cli.js': source,
  'node_modules/.bin/tool': '#!/bin/sh\nexit 1',
  'node_modules/.bin/tool.cmd': '@ECHO off\r\nnode "%~dp0\\..\\tool\\cli.js" %*\r\n',
});

const spawnsDetached = (program) => `
  const options = { detached: true, stdio: 'ignore' };
  const child = require('child_process').spawn(${program}, ['-e', 'setInterval(() => {}, 1e6)'], options);
  console.log('child', child.pid, 'started');
  child.unref();`;

/** Node, marked in its PE header as a desktop program. */
function desktopProgram() {
  const bytes = readFileSync(process.execPath);
  bytes.writeUInt16LE(2, bytes.readUInt32LE(0x3c) + 92);
  return bytes;
}

describe('on Windows', { ...windowsOnly, concurrency: 2 }, () => {
  it('runs a .cmd shim with its arguments, and gives its exit code', async (t) => {
    const source = 'console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 7';
    const words = ['plain', 'a b', 'a&b'];
    const session = await new Project(t, tool(source)).run(['--once', '-n', 'tool', ...words]);
    assert.deepEqual([session.status, JSON.parse(session.stdout)], [7, words]);
  });

  it('stops the Node behind a .cmd shim gracefully', async (t) => {
    const handler = "process.on('SIGTERM', () => { console.log('got it'); process.exit(); });";
    const session = new Project(t, tool(app('running', handler))).start(['-n', 'tool']);
    await session.sees(/^running/);
    session.type('rs');
    await session.sees(/^running/, 2);
    assert.equal(session.count('got it'), 1);
  });

  it('does not wait for a batch file after Ctrl-C', async (t) => {
    const project = new Project(t, tool(app('running')));
    const session = project.start(['--kill-timeout', '999', '-n', 'tool']);
    await session.sees(/^running/);
    session.signal('SIGINT');
    assert.equal(await session.ended(), 0);
    assert.equal(session.count(FAILED), 0, session.output);
  });

  it('runs a command of cmd.exe itself', async (t) => {
    const session = await new Project(t).run(['--once', 'echo', 'hello']);
    assert.deepEqual([session.status, session.stdout.trim()], [0, 'hello']);
  });

  it("takes either slash in a script's or a command's path", async (t) => {
    const files = { 'src/app.ts': 'console.log("app" as string)', 'bin/say.cmd': '@echo %1' };
    const config = String.raw`scripts = ['./bin/say a/b && bin/say c', 'bin\say d', ['bin/say', 'e'], 'src\app.ts']`;
    const { session } = configured(t, config, files, ['--once']);
    assert.equal(await session.ended(), 0, session.output);
    assert.deepEqual(session.all(/^"?([\w/]+)/), ['a/b', 'c', 'd', 'e', 'app']);
  });

  it('keeps a name as text in ["cmd", "/c", …]', async (t) => {
    const config = 'scripts = [["cmd", "/c", "node args.js {file}"]]\npatterns = ["*.txt"]';
    const files = { 'args.js': 'console.log(`<${process.argv.slice(2)}>`)' };
    const { project, session } = configured(t, config, files);
    await session.sees('skipping');
    project.write('a&echo b.txt');
    assert.equal(await session.sees(/^<(.*)>/), 'a&echo b.txt');
  });

  it('has one PATH, whatever its case', async (t) => {
    const prints = "console.log(process.env.PATH.split(';').at(-1))";
    const config = `scripts = [["tool"]]\nguess = false\nenvironment.PATH = '${process.env.PATH};C:\\last'`;
    const { session } = configured(t, config, tool(prints), ['--once']);
    assert.deepEqual([await session.ended(), session.stdout.trim()], [0, 'C:\\last']);
  });

  it('watches a path that is typed with backslashes and in another case', async (t) => {
    const project = new Project(t, { 'app.js': app('running'), '../Lib/deep/a.js': '' });
    const session = project.start(['-w', project.path('../lib').toLowerCase(), 'app.js']);
    await session.sees(/^running/);
    project.write('../Lib/deep/a.js');
    await session.sees(/^running/, 2);
  });

  it('watches a directory and a loaded module on another drive', needsDrive, async (t) => {
    const [watched, loaded] = [1, 2].map(() => mkdtempSync(join(TEST_OTHER_DRIVE, 'test-')));
    writeFileSync(join(loaded, 'word.js'), "console.log('one')");
    const source = app('running', `require(${JSON.stringify(join(loaded, 'word.js'))});`);
    const session = new Project(t, { 'app.js': source }).start(['-w', watched, 'app.js']);
    t.after(() => [watched, loaded].map((directory) => rmSync(directory, { recursive: true })));
    await session.sees(/^running/);
    writeFileSync(join(watched, 'a.js'), '');
    await session.sees(/^running/, 2);
    writeFileSync(join(loaded, 'word.js'), "console.log('two')");
    await session.sees(/^two/);
  });

  it('starts the binary of a Go project that --init has set up', async (t) => {
    const project = new Project(t, {
      ...goProgram('unused'),
      // In place of Go, `go build -o FILE .` makes FILE a copy of Node.
      'node_modules/.bin/go.cmd': '@node "%~dp0go.js" %*',
      'node_modules/.bin/go.js': `const fs = require('fs');
        const output = process.argv[process.argv.indexOf('-o') + 1];
        fs.mkdirSync(require('path').dirname(output), { recursive: true });
        fs.copyFileSync(process.execPath, output);`,
    });
    assert.equal((await project.run(['--init'])).status, 0);
    const session = project.start(['--once']);
    session.send("console.log('binary', 'runs')");
    session.input.end();
    assert.deepEqual([await session.ended(), session.stdout], [0, 'binary runs\n'], session.output);
  });

  it('restarts an app that cannot get reload_signal, and says why', async (t) => {
    const config = 'scripts = "app.js"\nreload_signal = "SIGHUP"\npatterns = ["*.conf"]';
    const { project, session } = configured(t, config, { 'app.js': app('running') });
    await session.sees(/^running/);
    project.write('app.conf');
    await session.sees(/^running/, 2);
    await session.sees('only a Node app with a SIGHUP handler');
  });

  it('ends a detached process that a crash has left', async (t) => {
    const project = new Project(t, {
      'app.js': `${spawnsDetached('process.execPath')} process.exitCode = 1;`,
    });
    const session = project.start(['--no-warm', 'app.js']);
    await session.sees(FAILED);
    const nodes = () =>
      markedProcesses(session.mark).filter((pid) => commandOf(pid) === 'node.exe');
    await until(() => nodes().join() === `${session.pid}`);
  });

  it('leaves alone a desktop program that the app has opened', async (t) => {
    const project = new Project(t, {
      'open.js': spawnsDetached("'../browser.exe'"),
      'app.js': app(
        'running',
        "require('child_process').execSync('node open.js', { stdio: 'inherit' });",
      ),
    });
    project.write('../browser.exe', desktopProgram(), 0o755);
    const session = project.start(['app.js']);
    const pid = Number(await session.sees(/^child (\d+) started/));
    await session.sees(/^running/);
    session.type('exit');
    await until(() => !isAlive(session.pid));
    assert.ok(isAlive(pid), session.output);
    process.kill(pid);
  });

  it('stops the app and its children without the optional package', async (t) => {
    const source = spawnsDetached('process.execPath');
    const project = new Project(t, { 'app.js': app('running', source) });
    project.write('../arch.cjs', "Object.defineProperty(process, 'arch', { value: 'ia32' });");
    const [node, ...words] = RELOADER;
    const session = project.spawn([node, '-r', project.path('../arch.cjs'), ...words, 'app.js']);
    await session.sees(/^running/);
    session.type('exit');
    assert.equal(await session.ended(), 0);
    await session.isGone();
  });
});
