import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { unixOnly } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';
import { scriptedApp } from '../helpers/scripted-app.ts';
import { until } from '../helpers/wait.ts';

const WRITES = [
  `fs.writeFileSync('db.json', '1')`,
  `writeFileSync(new URL('./db.json', here), Buffer.from('22'))`,
  `await writeFile('./db.json', 'é', 'latin1')`,
  `await promisify(fs.writeFile)(Buffer.from('db.json'), '4444')`,
  `await Promise.all([1, 2, 3].map((n) => fsp.writeFile('db.json', 'x'.repeat(n * 999))))`,
  `fs.appendFileSync('db.json', 'é'); await fsp.appendFile('db.json', 'b')`,
  `await once(fs.createWriteStream('db.json').end('stream'), 'close')`,
  `const log = fs.createWriteStream('log.json', { flags: 'a' }); log.write('a'); log.write('b'); await promisify(log.write).call(log, 'c')`,
  `const fd = fs.openSync('db.json', 'r+'); fs.writeSync(fd, 'z', 2); fs.ftruncateSync(fd, 4); fs.closeSync(fd)`,
  `const file = await fsp.open('db.json', 'w'); await file.write('a'); await file.writeFile('b'); await file.close()`,
  `await fsp.writeFile('.db.tmp', 'renamed'); await fsp.rename('.db.tmp', 'db.json')`,
  `fs.copyFileSync('db.json', 'copy.json'); fs.chmodSync('copy.json', 0o600); fs.utimesSync('copy.json', 1, 1)`,
  `fs.mkdirSync('a/b', { recursive: true }); fs.writeFileSync('a/b/c.json', ''); fs.cpSync('a', 'copied', { recursive: true })`,
  `await fsp.rename('a', 'moved'); await fsp.rm('copied', { recursive: true }); fs.unlinkSync('copy.json')`,
  `fs.writeFileSync('../link/db.json', 'through a link')`,
  `for (let n = 0; n < 3000; n++) fs.writeFileSync('db.json', String(n))`,
  `for (let n = 0; n < 3000; n++) fs.appendFileSync('db.json', String(n))`,
  `const out = fs.createWriteStream('db.json'); for (let n = 0; n < 99; n++) await promisify(out.write).call(out, 'é' + n); await once(out.end(), 'close')`,
  `const fd = fs.openSync('db.json', 'w'); fs.writeSync(fd, 'abcd'); fs.writeSync(fd, 'x', 0); fs.writeSync(fd, Buffer.from('y'), 0, 1, 9); fs.writeSync(fd, 'e'); fs.closeSync(fd)`,
  `const bytes = Buffer.alloc(4); for (let n = 0; n < 99; n++) fs.writeFileSync('db.json', bytes.fill(n)); bytes.fill(0)`,
  `await once(new Worker('./writer.cjs'), 'exit')`,
  `await Promise.all([1, 2].map(() => once(fork('./writer.cjs'), 'exit')))`,
];

describe("the app's own writes", { concurrency: 4 }, () => {
  const files = { 'db.json': '0' };

  it('never restart it, in any form, cold or warm', async (t) => {
    const writer = "for (let n = 0; n < 50; n++) require('fs').appendFileSync('db.json', 'w')";
    const { project, session, run, assertQuiet } = await scriptedApp(
      t,
      { ...files, 'writer.cjs': writer },
      ['-V'],
    );
    project.link('../link', project.root);
    for (const runs of [1, 2]) {
      for (const code of WRITES) await run(code);
      await run(`fs.rmSync('moved', { recursive: true })`);
      await session.sees('standby ready', runs);
      await assertQuiet();
    }
    assert.ok(session.count('warm start') > 0, session.all(/cold start.*/).join('\n'));
    assert.ok(session.count('db.json does not count: the app wrote it') > 0);
  });

  it('never hide a save, however close, and of the same size too', unixOnly, async (t) => {
    const { project, session, run, restartsAfter } = await scriptedApp(t, files);
    const save = () => project.write('db.json', 'user');
    const write = () => run(`fs.writeFileSync('db.json', 'app!')`);
    const saveByRename = () => {
      project.write('../next', 'user');
      project.rename('../next', 'db.json');
    };
    const burst = () =>
      run(`for (let n = 1000; n < 1040; n++) fs.writeFileSync('db.json', String(n))`);
    const append = () => run(`await fsp.appendFile('db.json', '!')`);
    const remove = () => project.remove('db.json');
    for (const steps of [
      [write, save],
      [save, write],
      [write, save, write],
      [write, saveByRename],
      [burst, save],
      [save, burst],
      [save, append],
      [remove, write],
    ]) {
      // Stopped, reloader finds all of them at once, as it can when it is busy or polls.
      const changes = await restartsAfter(async () => {
        session.signal('SIGSTOP');
        for (const step of steps) {
          await step();
          // Within one tick of the file clock, a save of the same size passes for the app's write.
          const tickEnd = Date.now() + 10;
          await until(() => Date.now() > tickEnd);
        }
        session.signal('SIGCONT');
      });
      assert.deepEqual(changes, ['db.json modified'], steps.map(({ name }) => name).join());
    }
  });

  const appends = `const append = () => fs.appendFile('db.json', '!', append); append(); append()`;
  const burst = `for (let n = 0; n < 99; n++) fs.appendFileSync('db.json', '!')`;
  for (const [name, code, isInPlace] of [
    ['a save by rename while two appends are always under way', appends, false],
    [
      'a save by rename before a write has called back',
      `fs.write(fs.openSync('db.json', 'a'), '!', () => {}); while (!existsSync('../saved'));`,
      false,
    ],
    [
      'a save in place while the thread is blocked after a burst',
      `${burst}; await new Promise(setImmediate); ${burst}; while (!existsSync('../saved'));`,
      true,
    ],
    [
      'a save in place after a fork has exited in mid-write',
      `await once(fork('./quitter.cjs'), 'exit')`,
      true,
    ],
  ]) {
    it(`never hide ${name}`, unixOnly, async (t) => {
      const quitter = `const fs = require('fs'); fs.appendFileSync('db.json', '!');
        fs.appendFile('db.json', '!', () => {}); process.exit()`;
      const { project, run, restartsAfter } = await scriptedApp(t, {
        ...files,
        'quitter.cjs': quitter,
      });
      const changes = await restartsAfter(async () => {
        const done = run(`if (!existsSync('../saved')) { ${code} }`);
        if (!code.includes('while')) await done;
        await until(() => project.read('db.json').endsWith('!'));
        // The file clock must have moved on since the app's last write.
        await until(
          () => code === appends || Date.now() - fs.statSync(project.path('db.json')).ctimeMs > 50,
        );
        project.write(isInPlace ? 'db.json' : '../next', 'user');
        if (!isInPlace) project.rename('../next', 'db.json');
        project.write('../saved');
        await done;
      });
      assert.deepEqual(changes, ['db.json modified']);
    });
  }

  for (const [name, code] of [
    [
      'a temporary directory that it reads and removes',
      `for (const parent of [os.tmpdir(), '.']) {
        const directory = fs.mkdtempSync(parent + '/tmp-');
        fs.writeFileSync(directory + '/a.json', '1'); fs.readFileSync(directory + '/a.json');
        await sleep(50); fs.rmSync(directory, { recursive: true });
      }`,
    ],
    [
      '300 files that it writes, reads and deletes after its start',
      `await sleep(1600);
      for (let n = 0; n < 300; n++) { const file = '../' + n + '.txt'; fs.writeFileSync(file, 'a'); fs.readFileSync(file); fs.unlinkSync(file); }`,
    ],
    [
      '300 modules that it writes and loads',
      `for (let n = 0; n < 300; n++) { fs.writeFileSync('../' + n + '.mjs', '//' + Math.random()); await import('../' + n + '.mjs'); }`,
    ],
  ]) {
    it(`include ${name}`, async (t) => {
      const head = `import fs from 'node:fs'; import os from 'node:os'; import { setTimeout as sleep } from 'node:timers/promises';`;
      const project = new Project(t, { 'app.mjs': `${head} console.log('run'); ${code}` });
      const session = project.start(['app.mjs']);
      await session.sees('exited cleanly');
      assert.equal((await project.run(['--ctl', 'wait'])).status, 0);
      assert.deepEqual([session.count(/^run$/), session.changes], [1, []]);
    });
  }

  it('only delay a save after a worker was terminated in mid-write', async (t) => {
    const project = new Project(t, {
      'db.json': 'old',
      'worker.js': `require('fs').write(require('fs').openSync('db.json', 'a'), '!', () => {});
        require('worker_threads').parentPort.postMessage(''); for (;;);`,
      'app.js': `const text = require('fs').readFileSync('db.json', 'utf8');
        const worker = new (require('worker_threads').Worker)('./worker.js');
        worker.on('message', () => worker.terminate()).on('exit', () => console.log('read', text));
        setInterval(() => {}, 1e6);`,
    });
    const session = project.start(['app.js']);
    await session.sees('read old');
    project.write('db.json', 'a longer text');
    await session.sees('read a longer text');
  });

  it('are traced without the clock of the app, and without listing a directory', async (t) => {
    const code = `const fs = require('fs'), { mock } = require('node:test');
      mock.timers.enable();
      const spies = [mock.method(require('timers'), 'setTimeout'), mock.method(globalThis, 'setTimeout'), mock.method(process.binding('fs'), 'readdir')];
      for (let n = 0; n < 99; n++) fs.appendFileSync('data/db.json', '!');
      fs.renameSync('data', 'moved');
      console.log('calls', spies.map((spy) => spy.mock.callCount()).join())`;
    const project = new Project(t, { 'app.js': code, 'data/a/b.json': '' });
    const session = project.start(['app.js']);
    await session.sees('calls 0,0,0');
    await project.run(['--ctl', 'wait']);
    assert.deepEqual(session.changes, []);
  });

  it(
    'do not count when only the ctime moves afterwards, nor does a large file',
    unixOnly,
    async (t) => {
      const large = { 'large.json': '0'.repeat(300_000) };
      const { project, run, assertQuiet } = await scriptedApp(t, { ...files, ...large });
      await run(`fs.writeFileSync('db.json', '1')`);
      await assertQuiet();
      for (const name of ['db.json', 'large.json']) fs.chmodSync(project.path(name), 0o644);
      await assertQuiet();
    },
  );

  it('leave an edit to count when they are to one of its sources', async (t) => {
    const rewrite =
      "require('./lib.js'); require('fs').appendFileSync('lib.js', '//' + Math.random())";
    const project = new Project(t, { 'app.js': app('up', rewrite), 'lib.js': '' });
    const session = project.start(['app.js']);
    await session.sees(/^up/);
    project.write('lib.js', "console.log('edited')\n");
    await session.sees(/^up/, 2);
    project.write('lib.js', "console.log('again')\n");
    await session.sees(/^again/);
    assert.deepEqual(session.changes, ['lib.js modified', 'lib.js modified']);
  });

  it('count for a file that is an entry of paths, and with trace_files off', async (t) => {
    const named = await scriptedApp(t, files, ['-w', 'db.json']);
    const off = await scriptedApp(t, { ...files, 'reloader.toml': 'trace_files = false' });
    for (const { run, restartsAfter } of [named, off]) {
      const changes = await restartsAfter(() => run(`fs.writeFileSync('db.json', '1')`));
      assert.deepEqual(changes, ['db.json modified']);
    }
  });

  it('are told by its open files, in another language', unixOnly, async (t) => {
    const python = `import os, signal, sqlite3, time
db = sqlite3.connect('db.sqlite3')
db.execute('create table if not exists t (x)')
log, fresh, notes = open('app.log', 'a'), open('fresh.log', 'w'), open('notes.txt', 'r+')
notes.read()
def stop(*_):
    for file in (log, fresh): os.write(file.fileno(), b'bye\\n')
    os._exit(0)
signal.signal(signal.SIGTERM, stop)
print('run', flush=True)
while True:
    db.execute('insert into t values (1)')
    db.commit()
    for file in (log, fresh): print('line', file=file, flush=True)
    print('wrote', flush=True)
    time.sleep(0.05)`;
    const project = new Project(t, { 'app.py': python, 'notes.txt': 'old', 'page.html': '' });
    const session = project.start(['python3', 'app.py']);
    for (const [runs, name] of ['page.html', 'notes.txt', 'page.html'].entries()) {
      await session.sees(/^run$/, runs + 1);
      await session.sees('wrote', session.count('wrote') + 8);
      fs.writeFileSync(project.path(name), 'new', { flag: 'r+' });
    }
    await session.sees(/^run$/, 4);
    assert.deepEqual(
      session.changes,
      ['page.html', 'notes.txt', 'page.html'].map((name) => `${name} modified`),
    );
  });
});

it('tracing leaves fs as the app would find it', async (t) => {
  const probe = `const fs = require('fs'), { promisify } = require('util');
    const shapes = (owner) => Object.entries(owner).map(([name, f]) => [name, f?.name, f?.length, Object.getOwnPropertySymbols(Object(f)).length]);
    const failure = async (action) => { try { await action(); } catch (e) { return [e.name, e.code, e.message]; } };
    (async () => console.log(JSON.stringify([shapes(fs), shapes(fs.promises),
      await promisify(fs.write)(fs.openSync('a.json', 'w'), 'abc'),
      await failure(() => fs.writeFileSync('no/a.json', '')), await failure(() => fs.promises.rename('no.json', 'b.json')),
      await failure(() => fs.writeFile('a.json', '')), await failure(() => fs.writeFileSync(null, 1)),
      await failure(() => fs.readFileSync({})), await failure(() => fs.openSync('a\\0.json', 'w')),
      await failure(() => fs.promises.appendFile('a.json', 5, null)), Object.keys(require.cache).length, Error.stackTraceLimit,
    ])))();`;
  const project = new Project(t, { 'app.js': probe });
  const plain = project.spawn([process.execPath, 'app.js']);
  await plain.ended();
  const traced = project.start(['app.js']);
  await traced.sees('exited cleanly');
  assert.equal(traced.stdout, plain.stdout);
});
