import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { unixOnly } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

/** A program that is not traced: it runs a shell command, and then waits. */
const untraced = (command) => ['-d', '0.05', '-x', `${command}; sh version.sh; sleep 1000`];

describe('a restart loop ends', { concurrency: true }, () => {
  for (const [title, command, pattern] of [
    ['a data file', 'echo $$ > state.json', 'state.json'],
    ['a new file with the time in its name', 'echo > log-$(date +%s)$$.toml', 'log-*.toml'],
    ['a source file', 'echo $$ > generated.py', 'generated.py'],
  ]) {
    it(`when the app writes ${title} at each start`, unixOnly, async (t) => {
      const project = new Project(t, { 'version.sh': 'echo v1' });
      const session = project.start(untraced(command));
      await session.sees(
        `restarts itself by writing ${pattern}. To stop that for good, set ignore = ["${pattern}"]`,
      );
      const before = session.changes.length;
      project.write('version.sh', 'echo v2');
      await session.sees('not restarting for');
      await session.sees(/^v2/);
      assert.equal(session.changes.length, before + 1);
    });
  }

  for (const call of ['execSync', 'exec']) {
    it(`when a Node app has another program write a file, with ${call}`, async (t) => {
      const code = `require('child_process').${call}('echo ' + Math.random() + ' > state.json')`;
      const session = new Project(t, { 'app.js': app('up', code) }).start(['-d', '0.02', 'app.js']);
      await session.sees('restarts itself by writing state.json');
    });
  }

  it("when a Node app's program leaves a process that writes a file", unixOnly, async (t) => {
    const code = `require('child_process').execSync('(sleep 0.2; echo $$ > state.json) &', { stdio: 'ignore' })`;
    const session = new Project(t, { 'app.js': app('up', code) }).start(['-d', '0.02', 'app.js']);
    await session.sees('restarts itself by writing state.json');
  });

  it("when a Node app's addon writes code that the app then uses", async (t) => {
    // The name of the file stands for an addon, and `writeReport` for its write that bypasses `fs`.
    const code = `require.cache['/bundler.node'] = {};
      setTimeout(() => { process.report.writeReport('bundle.js'); require.resolve('./bundle.js') }, 60)`;
    const session = new Project(t, { 'app.js': app('up', code) }).start(['-d', '0.02', 'app.js']);
    await session.sees('restarts itself by writing bundle.js');
  });

  it("when a Node app's output is copied to a watched file", async (t) => {
    const project = new Project(t, { 'app.js': app('up') });
    const session = project.start(['-d', '0.02', 'node', 'app.js']);
    // A slow start on a busy machine begins the count anew.
    for (let runs = 1; runs <= 20 && session.count('restarts itself') === 0; runs++) {
      await session.sees(/^up|restarts itself/, runs);
      project.write('app.log');
    }
    await session.sees('restarts itself by writing app.log');
  });

  it('when two Node apps each write a file that the other watches', async (t) => {
    const code = `const [, , name] = process.argv;
      require('fs').writeFileSync(name + '.json', String(Math.random()));
      console.log(name, 'has', require('./version.js'));`;
    const project = new Project(t, {
      Procfile: 'web: node app.js web\nworker: node app.js worker',
      'app.js': app('up', code),
      'version.js': 'module.exports = 1',
    });
    const session = project.start(['-f', 'Procfile']);
    await session.sees(/restart each other by writing files.* set ignore = \["w\w+\.json"\]/);
    project.write('version.js', 'module.exports = 2');
    await session.sees('web has 2');
    await session.sees('worker has 2');
    await session.sees(/not restarting for w\w+\.json, which w\w+ writes as it starts/);
  });

  it('before it begins, when a Node app generates a module and imports it', async (t) => {
    const generate = (path) =>
      `fs.writeFileSync('${path}', 'export const at = ' + Date.now()); await import('./${path}');`;
    const code = `import fs from 'node:fs'; ${generate('generated.ts')} ${generate('../outside.mts')}`;
    const project = new Project(t, {
      'package.json': { type: 'module' },
      'app.ts': app('v1', code),
    });
    const session = project.start(['-V', 'app.ts']);
    for (const version of [1, 2]) {
      await session.sees(`v${version}`);
      await session.sees('standby ready', version);
      project.write('app.ts', app(`v${version + 1}`, code));
    }
    await session.sees('v3');
    assert.deepEqual(session.changes, ['app.ts modified', 'app.ts modified']);
  });
});

describe('a suspicion is tested', { concurrency: 4 }, () => {
  const status = async (project, verb) =>
    JSON.parse((await project.run(['--ctl', verb, '--json'])).stdout).instances[0].profiles[0];

  it('and what is held is listed, and runs on rs, wait and a later save', unixOnly, async (t) => {
    const project = new Project(t, { 'version.sh': 'echo v1' });
    const session = project.start(untraced('echo $$ > state.json'));
    await session.sees('a change is held');
    const held = [{ path: 'state.json', event: 'modified' }];
    assert.deepEqual((await status(project, 'status')).held, held);
    assert.match((await project.run(['--ctl', 'status'])).stdout, /held.*: state\.json/);
    const runs = session.count(/^v1/);
    const answer = await status(project, 'wait');
    assert.deepEqual([answer.held, session.count(/^v1/)], [held, runs + 1]);
    // Only a change that does not follow the start closely is a later one.
    await until(() => Date.now() - answer.run.changedAt > 3000);
    project.write('state.json');
    await session.sees('not restarting for state.json', 2);
    session.type('rs');
    await session.sees('not restarting for state.json', 3);
    assert.equal(session.count(/^v1/), runs + 3);
  });

  it(
    'and the last of many saves runs, however closely each follows a start',
    unixOnly,
    async (t) => {
      const project = new Project(t, { 'config.yaml': 'v0.\n' });
      const session = project.start(['-x', 'cat config.yaml; sleep 1000']);
      for (let version = 0; version < 5; version++) {
        await session.sees(`v${version}.`);
        project.write('config.yaml', `v${version + 1}.\n`);
      }
      await session.sees('v5.');
      assert.equal((await status(project, 'status')).held, undefined);
    },
  );
});

it("a generator's output counts however fast the saves come", async (t) => {
  const project = new Project(t, {
    'reloader.toml': `all = true
      gen = { scripts = "gen.js", patterns = "*.txt", dwell = 0.02 }
      api = { scripts = "api.js", patterns = "*.json", dwell = 0.02 }`,
    'gen.js': "require('fs').copyFileSync('in.txt', 'out.json')",
    'api.js': app('up', "console.log('has', require('./out.json'))"),
    'in.txt': '0',
    'out.json': '0',
  });
  const session = project.start();
  for (let version = 0; version < 8; version++) {
    await session.sees(`has ${version}`);
    project.write('in.txt', `${version + 1}`);
  }
  await session.sees('has 8');
});

for (const [kind, setup] of [
  // Only the name of the file shows reloader that an addon is loaded.
  ['with an addon', "require.cache['/hash.node'] = {}; print()"],
  ['that runs a command as it starts', "require('child_process').execSync('echo'); print()"],
  ['that awaits a command', "require('child_process').exec('echo', () => print())"],
]) {
  it(`saves of a module that each follow a start are all run, in an app ${kind}`, async (t) => {
    const code = `const word = require('./word.js'); const print = () => setTimeout(console.log, 60, 'has', word); ${setup}`;
    const project = new Project(t, { 'app.js': app('up', code), 'word.js': 'module.exports = 0' });
    const session = project.start(['-d', '0.02', 'app.js']);
    for (let version = 0; version < 16; version++) {
      await session.sees(`has ${version}`);
      project.write('word.js', `module.exports = ${version + 1}`);
    }
    await session.sees('has 16');
    assert.equal(session.count('keeps changing'), 0);
  });
}

it('a pattern that would never finish is named, and its file counts', async (t) => {
  const project = new Project(t, {
    'reloader.toml': `scripts = "echo ran"\nignore = ['re:^(a+)+$', '${'*a'.repeat(20)}*b']`,
  });
  const session = project.start();
  await session.sees(/^ran/);
  project.write(`${'a'.repeat(40)}!`);
  await session.sees('the pattern "re:^(a+)+$" takes too long');
  await session.sees(/^ran/, 2);
  project.write(`b${'a'.repeat(200)}`);
  await session.sees('the pattern "*a*a*a');
  await session.sees(/^ran/, 3);
});
