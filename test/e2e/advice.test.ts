import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';

const LISTENS = "require('net').createServer().listen(0, '127.0.0.1');";

describe('advice on speed', { concurrency: 3 }, () => {
  it('names --watch-imports once, for a test that the server does not load', async (t) => {
    const project = new Project(t, {
      'app.js': `require('./used.test.js'); ${LISTENS}`,
      'used.test.js': '',
      'other.js': '',
      'app.test.js': '',
    });
    const session = project.startMerged(['app.js']);
    const saves = { 'used.test.js': 0, 'other.js': 0, 'app.test.js': 1, 'b.spec.js': 1 };
    let runs = 1;
    await session.sees('ready in');
    for (const [file, lines] of Object.entries(saves)) {
      project.write(file, '// saved');
      await session.sees('ready in', ++runs);
      assert.equal(session.count('`--watch-imports`'), lines, file);
    }
    assert.equal(session.count('the app does not load app.test.js'), 1);
  });

  it('names --warm-dependencies once, when packages and not the app are slow', async (t) => {
    const pause = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 550);';
    const project = new Project(t, {
      'app.js': `require('quick'); ${pause}`,
      'node_modules/quick/index.js': '',
      'node_modules/slow/index.js': pause,
    });
    const runs = new Runs(project, ['app.js']);
    await runs.next();
    const saves = [
      ['quick', 0],
      ['slow', 1],
      ['slow', 1],
    ] as const;
    for (const [index, [name, lines]] of saves.entries()) {
      await runs.standby();
      project.write('app.js', `require('${name}'); ${name === 'quick' ? pause : index}`);
      await runs.next();
      await runs.standby();
      assert.equal(runs.session.count('`--warm-dependencies`'), lines);
    }
  });

  it('names --signal once, for an app that is slow to stop', async (t) => {
    const lingers = "process.on('SIGTERM', () => setTimeout(process.exit, 1100));";
    const session = new Project(t, { 'app.js': lingers + LISTENS }).startMerged(['app.js']);
    for (const runs of [1, 2]) {
      await session.sees('ready in', runs);
      session.type('rs');
    }
    await session.sees('ready in', 3);
    assert.equal(session.count(/the app took [\d.]+ s to stop. `--signal SIGKILL`/), 1);
  });
});
