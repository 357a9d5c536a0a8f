import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { start } from '../../dist/index.js';
import { afterGate, app, freePort, gate } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { until } from '../helpers/wait.ts';

const answering = (word, more = '') => `${more}
  require('http').createServer((_, response) => response.end('${word}')).listen(0, '127.0.0.1');`;

/** Starts the library in this process. */
async function open(t, config, files) {
  let reloader;
  t.after(() => reloader?.close());
  const project = new Project(t, files);
  reloader = await start({ output: 'none', ...config }, { cwd: project.root });
  const wait = async (name?) => {
    const { ok, profiles } = await reloader.wait(name, { signal: AbortSignal.timeout(45_000) });
    return { ok, ...profiles[0] };
  };
  const answer = async () => (await ask((await wait()).port)).text;
  return { project, reloader, wait, answer };
}

describe('wait()', { concurrency: 3 }, () => {
  for (const [title, config] of Object.entries({
    'native watching': { scripts: 'app.js' },
    polling: { scripts: 'app.js', poll: '300ms' },
    'a build': { build: 'cp app.js ../out.js', scripts: 'exec node ../out.js', patterns: '*.js' },
    'a queue': { scripts: 'app.js', queue: 'q' },
  })) {
    it(`is followed by the new code, with ${title}`, async (t) => {
      const { project, answer } = await open(t, config, { 'app.js': answering('v0') });
      assert.equal(await answer(), 'v0');
      for (const word of ['v1', 'v2']) {
        project.write('app.js', answering(word));
        assert.equal(await answer(), word);
      }
    });
  }

  it('returns the same run after a save that does not count', async (t) => {
    const { project, wait } = await open(t, { scripts: 'app.js' }, { 'app.js': answering('') });
    const before = await wait();
    project.write('notes.md');
    assert.deepEqual(await wait(), { ...before, uncounted: ['notes.md'] });
    assert.deepEqual(await wait(), before);
    assert.deepEqual([before.ok, before.state, before.run.id], [true, 'ready', 1]);
  });

  it('names no file for which another profile has restarted', async (t) => {
    const config = {
      all: true,
      api: { scripts: 'app.js', patterns: '*.js' },
      codegen: { scripts: 'true', patterns: 'schema.txt' },
    };
    const { project, reloader } = await open(t, config, { 'app.js': answering('v1') });
    await reloader.wait();
    project.write('app.js', answering('v2'));
    project.write('notes.md');
    const { profiles } = await reloader.wait();
    assert.deepEqual(
      profiles.map(({ name, run, uncounted }) => [name, run.id, uncounted]),
      [
        ['api', 2, ['notes.md']],
        ['codegen', 1, ['notes.md']],
      ],
    );
  });

  it('follows a save made during the wait, and can be aborted', async (t) => {
    const files = { 'app.js': answering('v1') };
    const config = { build: gate('go'), scripts: 'app.js' };
    const { project, reloader, answer } = await open(t, config, files);
    const answered = answer();
    await assert.rejects(reloader.wait(undefined, { signal: AbortSignal.timeout(1) }), /timeout/);
    project.write('app.js', answering('v2'));
    project.write('../go');
    assert.equal(await answered, 'v2');
  });

  it('fails for a failed build beside the old app, and for a crash', async (t) => {
    const config = { build: '! grep -q broken app.js', scripts: 'app.js', restart: 'on-crash' };
    const { project, wait } = await open(t, config, { 'app.js': answering('v1') });
    const { pid } = await wait();
    project.write('app.js', 'broken');
    const built = await wait();
    assert.deepEqual([built.ok, built.failure.stage, built.pid], [false, 'build', pid]);
    assert.deepEqual(built.run.files, [{ path: 'app.js', event: 'modified' }]);
    project.write('app.js', 'process.exit(7)');
    const crashed = await wait();
    assert.deepEqual([crashed.ok, crashed.state, crashed.failure.status], [false, 'crashed', 7]);
    project.write('app.js', answering('v2'));
    const fixed = await wait();
    assert.deepEqual([fixed.ok, fixed.failure.status], [true, 7]);
  });

  for (const [on_busy, ok, seen] of [
    ['wait', true, 'new'],
    ['ignore', false, 'old'],
  ]) {
    it(`tells what became of a save under on_busy = "${on_busy}"`, async (t) => {
      const config = { scripts: `cp in.txt ../seen; ${gate('go')}`, on_busy };
      const { project, reloader, wait } = await open(t, config, { 'in.txt': 'old' });
      await until(() => project.read('../seen'));
      project.write('in.txt', 'new');
      const waited = wait();
      if (!ok) await until(() => reloader.status().profiles[0].ignored);
      project.write('../go');
      const status = await waited;
      assert.deepEqual([status.ok, status.state, project.read('../seen')], [ok, 'exited', seen]);
    });
  }

  it('returns once reload_signal is sent', async (t) => {
    const files = { 'app.js': answering('', "process.on('SIGHUP', () => {});") };
    const { project, wait } = await open(t, { scripts: 'app.js', reload_signal: 'SIGHUP' }, files);
    const { pid, port } = await wait();
    project.write('other.js');
    const after = await wait();
    assert.deepEqual([after.pid, after.port, after.run.id], [pid, port, 2]);
  });

  it('takes an app that does not listen to be ready, until it does listen', async (t) => {
    const files = { 'app.js': app('', afterGate('go', answering('late'))) };
    const { project, reloader, wait, answer } = await open(t, { scripts: 'app.js' }, files);
    const event = new Promise((resolve) => reloader.on('ready', resolve));
    const { ok, state, port } = await wait();
    assert.deepEqual([ok, state, port, (await event).assumed], [true, 'ready', undefined, true]);
    project.write('../go');
    await until(() => reloader.status().profiles[0].port);
    project.write('other.js');
    assert.equal(await answer(), 'late');
  });

  it('waits for every port that the previous run opened', async (t) => {
    const [main, metrics] = [await freePort(), await freePort()];
    const listen = (port) => `require('http').createServer((_, r) => r.end('up')).listen(${port})`;
    const source = `${listen(metrics)}; ${afterGate('go', listen(main))}`;
    const files = { 'app.js': source, '../go': '' };
    const { project, reloader, answer } = await open(t, { scripts: 'app.js' }, files);
    await until(() => reloader.status().profiles[0].port === main);
    project.remove('../go');
    project.write('other.js');
    const answered = answer();
    await until(() => reloader.status().profiles[0].port === metrics);
    project.write('../go');
    assert.deepEqual([await answered, reloader.status().profiles[0].port], ['up', main]);
  });

  it('takes PORT for the main port, even if another opens first', async (t) => {
    const PORT = await freePort();
    const main = "require('http').createServer((_, r) => r.end('main')).listen(process.env.PORT)";
    const files = {
      'app.js': `require('net').createServer().listen(0, () => setTimeout(() => ${main}, 30))`,
    };
    const { answer } = await open(t, { scripts: 'app.js', environment: { PORT } }, files);
    assert.equal(await answer(), 'main');
  });

  it('does not count a port that is only tried, as get-port does', async (t) => {
    const source = `const probe = require('net').createServer().listen(0, () =>
      probe.close(() => setTimeout(() => { ${answering('real')} }, 30)));`;
    const { answer } = await open(t, { scripts: 'app.js' }, { 'app.js': source });
    assert.equal(await answer(), 'real');
  });

  it('ends with the instance, and rejects an unknown profile', async (t) => {
    const { reloader, wait } = await open(t, { build: 'sleep 999', scripts: 'true' }, {});
    await assert.rejects(wait('web'), /no running profile is called "web"/);
    const waited = wait();
    await reloader.close();
    assert.equal((await waited).ok, false);
  });
});
