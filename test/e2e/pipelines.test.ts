import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { gate } from '../helpers/apps.ts';
import { isAlive } from '../helpers/processes.ts';
import { configured } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

const SERVER = "'echo up $$; exec sleep 999'";

describe('builds', { concurrency: 4 }, () => {
  it('keep the old app if they fail, write their log, and are skipped for templates', async (t) => {
    const { project, session } = configured(
      t,
      `build = 'echo built; sh main.src'
      scripts = ${SERVER}
      patterns = "*.src"
      no_build = "*.html"
      build_log = "logs/build.src"`,
      { 'main.src': '' },
    );
    const pid = await session.sees(/^up (\d+)/);
    project.write('main.src', 'echo broken >&2; exit 1');
    await session.sees('the old app keeps running');
    assert.ok(isAlive(pid));
    assert.match(project.read('logs/build.src'), /broken/);
    project.write('main.src', '');
    await session.sees(/^up/, 2);
    assert.ok(!isAlive(pid) && !project.has('logs/build.src'));
    project.write('page.html');
    await session.sees(/^up/, 3);
    assert.equal(session.count(/^built/), 3);
  });

  it('are cancelled by a newer change', async (t) => {
    const { project, session } = configured(
      t,
      `build = 'echo building $$; ${gate('go')}'\nscripts = ${SERVER}`,
    );
    const first = await session.sees(/^building (\d+)/);
    project.write('a');
    await session.sees(/^building/, 2);
    assert.ok(!isAlive(first));
    project.write('../go');
    await session.sees(/^up/);
  });

  it('do not loop on the git-ignored program that they write', async (t) => {
    const { project, session } = configured(
      t,
      `build = "mkdir -p dist && cp app.src dist/app.js"\nscripts = "node dist/app.js"`,
      { '.gitignore': 'dist', 'app.src': "console.log('v1')" },
    );
    for (const version of [1, 2]) {
      await session.sees(`v${version}`);
      project.write('app.src', `console.log('v${version + 1}')`);
    }
    await session.sees('v3');
    assert.deepEqual(session.changes, ['app.src modified', 'app.src modified']);
  });
});

describe('rules', { concurrency: 4 }, () => {
  it('run per file with each, and skip a step that has no file', async (t) => {
    const { project, session } = configured(
      t,
      `each = true\nscripts = [["printf", "<%s>", "{file}"]]`,
    );
    await session.sees('which needs a changed file');
    const odd = `it's "$(touch x)"; -rf.txt`;
    project.writeAll({ [odd]: '', plain: '' });
    await session.sees('<plain>');
    assert.equal(session.stdout, `<${odd}><plain>`);
  });

  it('in a queue go in order, and end at a failure or a final rule', async (t) => {
    const rule = (name, more) =>
      `[${name}]\nqueue = "q"\neach = true\nrun_at_start = false\noutput = "inherit"\n${more}\n`;
    const { project, session } = configured(
      t,
      `all = true
      ${rule('last', `order = 9\nscripts = 'echo last {file}'`)}
      ${rule('stop', `patterns = "final"\nfinal = true\nscripts = 'echo stop {file}'`)}
      ${rule('soft', `patterns = "soft"\nkeep_going = true\nscripts = 'echo soft {file}; false'`)}
      ${rule('check', `scripts = 'echo check {file}; [ {file} != bad ]'`)}`,
    );
    await session.sees('watching');
    project.writeAll({ final: '', soft: '', bad: '' });
    await session.sees(/^last/);
    assert.equal(session.stdout, 'stop final\nsoft soft\ncheck soft\ncheck bad\nlast soft\n');
  });

  it("feed one profile's outputs to another, and start only for what is missing", async (t) => {
    const rule = (from, to) =>
      `[${to}]\npaths = "${from}"\noutputs = "${to}"\nrun_at_start = "if-missing"\nqueue = "make"\nscripts = "cp ${from} ${to}"\n`;
    const { project, session } = configured(
      t,
      `all = true\n${rule('a', 'b')}${rule('b', 'c')}`,
      {
        a: 'one',
        b: 'kept',
      },
      ['-V'],
    );
    await until(() => project.read('c') === 'kept');
    await session.sees('exited cleanly');
    project.write('a', 'two');
    await until(() => project.read('c') === 'two');
    assert.equal(session.count('starting `cp a b`'), 1);
  });

  for (const [mode, said, runs] of [
    ['wait', 'a created', 2],
    ['ignore', 'not acting on a', 1],
  ]) {
    it(`let a run finish with on_busy = "${mode}"`, async (t) => {
      const { project, session } = configured(
        t,
        `on_busy = "${mode}"\nscripts = 'echo "begin $RELOADER_FILES"; ${gate('go')}; echo end'`,
      );
      await session.sees(/^begin/);
      project.write('a');
      await session.sees(said);
      project.write('../go');
      await session.sees('exited cleanly', runs);
      project.write('b');
      await session.sees(/^end/, runs + 1);
      assert.equal(
        session.stdout,
        `begin \nend\n${runs > 1 ? 'begin a\nend\n' : ''}begin b\nend\n`,
      );
    });
  }

  it('send reload_signal to the app alone', async (t) => {
    const { project, session } = configured(t, 'reload_signal = "HUP"\nscripts = "./app && true"', {
      app: "#!/bin/sh\nsleep 999 & trap 'echo reloaded' HUP; echo helper $!; while :; do wait; done",
    });
    const helper = await session.sees(/^helper (\d+)/);
    for (const times of [1, 2]) {
      project.write('settings');
      await session.sees(/^reloaded/, times);
    }
    assert.ok(isAlive(helper));
    assert.equal(session.count('starting'), 1);
  });
});

describe('steps', { concurrency: 4 }, () => {
  it('time out, retry, may fail and run in the background', async (t) => {
    const { session } = configured(
      t,
      `scripts = [
        { run = 'echo $$ > ../service; exec sleep 999', background = true },
        { run = 'sleep 999', timeout = "100ms", allow_failure = true },
        { run = 'echo x >> ../tries; [ $(wc -l < ../tries) -ge 3 ]', retries = 2, delay = "10ms" },
        '${gate('service')}; echo done $(cat ../service)',
      ]`,
    );
    const service = await session.sees(/^done (\d+)/);
    assert.equal(session.count('ran past its timeout of 100ms'), 1);
    assert.deepEqual(session.all(/trying again \((.*)\)/), ['1 of 2', '2 of 2']);
    assert.ok(isAlive(service));
    session.type('rs');
    await session.sees(/^done/, 2);
    assert.ok(!isAlive(service));
  });

  it('end their list with a status other than returncode', async (t) => {
    const config = 'returncode = 3\nretries = 1\nscripts = ["exit 3", "echo b", "echo c"]';
    const { session } = configured(t, config, {}, ['--once']);
    assert.deepEqual([await session.ended(), session.stdout], [1, 'b\nb\n']);
  });

  it('that run long say so, and then how long they took', async (t) => {
    const { project, session } = configured(t, `build = '${gate('go')}'\nscripts = "true"`);
    await session.sees('is still running after 3s');
    project.write('../go');
    await session.sees(/done` exited cleanly after [\d.]+ s/);
  });

  it('get variables from env files, environment and node_modules/.bin', async (t) => {
    const { project, session } = configured(
      t,
      'env_file = "../vars"\nenvironment = { B = "config" }\nscripts = "show"',
      {
        '../vars': 'A=one\nB=file',
        'node_modules/.bin/show': '#!/bin/sh\necho $A $B $RELOADER_PROFILE',
      },
    );
    await session.sees('one config default');
    project.write('../vars', '\ufeffexport A="two words"\r\n');
    await session.sees('two words config default');
  });
});

describe('around the runs', { concurrency: 4 }, () => {
  it('setup, hooks and teardown run at their moments, and leave nothing', async (t) => {
    const { project, session } = configured(
      t,
      `setup = [{ run = "sleep 999", background = true }, "touch made; echo setup"]
      teardown = "echo teardown"
      scripts = "sh app"
      on_start = "echo on_start; sleep 999"
      on_restart = "echo on_restart {file}; false"
      on_crash = "echo on_crash"
      on_exit = "echo on_exit"
      pid_file = "run/pid"
      log_file = "run/log"`,
      { app: 'exit 1' },
    );
    await session.sees(/^on_crash/);
    assert.equal(project.read('run/pid'), `${session.pid}\n`);
    project.write('app', '');
    await session.sees(/^on_exit/);
    await session.sees(/^on_start/, 2);
    session.type('exit');
    assert.equal(await session.ended(), 0);
    const lines = session.stdout.trim().split('\n');
    assert.deepEqual([lines.shift(), lines.pop()], ['setup', 'teardown']);
    assert.deepEqual(lines.sort(), [
      'on_crash',
      'on_exit',
      'on_restart app',
      'on_start',
      'on_start',
    ]);
    assert.deepEqual(session.changes, ['app modified']);
    assert.match(project.read('run/log'), /^\d{4}-.* \[reloader\] app modified$/m);
    assert.ok(!project.has('run/pid'));
  });

  it('a failed setup ends reloader with its status', async (t) => {
    const { session } = configured(t, 'setup = "exit 4"\nscripts = "echo ran"');
    assert.deepEqual([await session.ended(), session.stdout], [4, '']);
    assert.match(session.stderr, /setup failed/);
  });

  it('restart pauses longer each time', async (t) => {
    const { session } = configured(t, 'restart = "on-crash"\nscripts = "false"');
    await session.sees('starting again', 3);
    assert.deepEqual(session.all(/starting again in (.*)/).slice(0, 3), ['250ms', '500ms', '1s']);
  });

  it("exit_on_crash ends reloader with the app's status", async (t) => {
    const { session } = configured(t, 'scripts = "exit 7"', {}, ['--exit-on-crash']);
    assert.equal(await session.ended(), 7);
  });
});
