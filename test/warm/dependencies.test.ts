import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';
import { installed } from './fixtures/parts.ts';

/** Notes its name where the app can print it, with the run's cause if that was known by then. */
const marks = (name) =>
  `(globalThis.loaded ??= []).push('${name}' + (globalThis.isRun ? '' : '*'));`;
const cjs = (name, code = '') => installed(name, '1.0.0', { 'index.js': `${marks(name)} ${code}` });
const esm = (name, code = '') =>
  installed(name, '1.0.0', { 'index.js': `${marks(name)} ${code}` }, { type: 'module' });

/** An app that imports these packages and prints them, with a star for each that ran ahead of it. */
function start(t, names, files, flags = []) {
  const project = new Project(t, {
    'package.json': { type: 'module' },
    'app.ts': `import './first.js'; ${names.map((name) => `import '${name}';`).join('')} import './last.js';`,
    'first.ts': 'globalThis.isRun = true;',
    'last.ts': "console.log(globalThis.loaded.join(' '));",
    ...files,
  });
  const runs = new Runs(project, ['--warm-dependencies', ...flags, 'app.ts']);
  const restart = async (edit = () => runs.session.type('rs')) => {
    await runs.standby();
    edit();
    return runs.next();
  };
  return { project, runs, restart };
}

describe('warm = "dependencies"', { concurrency: 3 }, () => {
  for (const type of ['module', 'commonjs']) {
    it(`runs packages ahead, once and in order, in a ${type} package`, async (t) => {
      const files = {
        'package.json': { type },
        ...cjs('b', "require('c');"),
        ...esm('a'),
        ...cjs('c'),
        ...cjs('d'),
      };
      const { project, runs, restart } = start(t, ['b', 'a', 'd'], files, ['--no-warnings']);
      assert.equal((await runs.next()).output, 'b c a d');
      for (const word of ['second', 'third']) {
        const source = `console.log('${word}', globalThis.loaded.join(' '));`;
        const { start, output } = await restart(() => project.write('last.ts', source));
        assert.deepEqual([start, output], ['warm start', `${word} b* c* a* d*`]);
      }
    });
  }

  for (const [type, names] of [
    ['commonjs', 'app.ts,app.ts'],
    ['module', ','],
  ]) {
    it(`gives a package the run's require.main and module.parent, in a ${type} package`, async (t) => {
      const code = `loaded.push([require.main, module.parent].map((each) => each?.filename.slice(-6)));`;
      const files = { 'package.json': { type }, ...cjs('a', code) };
      const { runs, restart } = start(t, ['a'], files);
      assert.equal((await runs.next()).output, `a ${names}`);
      assert.equal((await restart()).output, `a* ${names}`);
    });
  }

  it('leaves a package with a side effect to the run', async (t) => {
    const effects = {
      prints: "console.log('loud');",
      timer: 'setTimeout(() => {}, 1);',
      server: "const s = require('net').createServer().listen(0, '127.0.0.1', () => s.close());",
      throws: "if (!globalThis.isRun) throw new Error('early');",
      exits: 'if (!globalThis.isRun) process.exit(3);',
      dies: "if (!globalThis.isRun) process.kill(process.pid, 'SIGKILL');",
      signal: "process.once('SIGUSR2', () => {});",
      // With the thread pool busy, the read outlasts several turns of the event loop.
      late: `for (const salt of 'abcd') require('crypto').pbkdf2('', salt, 1e5, 8, 'sha1', () => {});
        require('fs').readFile(__filename, () => setTimeout(() => {}, 1));`,
      unknown: "require('timers/promises').setTimeout(1);",
    };
    const reads = `const fs = require('fs'); fs.readFile(__filename, () => {});
      fs.promises.readFile(__filename); fs.promises.open(__filename).then((file) => file.close());
      fs.stat('missing', () => {}); fs.promises.readdir(__dirname);`;
    const files = Object.assign(
      cjs('pure', reads),
      ...Object.entries(effects).map((entry) => cjs(...entry)),
    );
    const { runs, restart } = start(t, [...Object.keys(effects), 'pure'], files);
    await runs.next();
    const { start: kind, output } = await restart();
    assert.deepEqual(
      [kind, output],
      ['warm start', 'loud\npure* prints timer server throws exits dies signal late unknown'],
    );
  });

  it('gives the same verdict each time on packages that import `node:process`', async (t) => {
    const files = {
      'package.json': { type: 'commonjs' },
      ...cjs('a', "require('shared');"),
      ...cjs('b', "require('shared');"),
      ...esm('shared', "import process from 'node:process';"),
    };
    const { runs, restart } = start(t, ['a', 'b'], files, ['--no-warnings']);
    await runs.next();
    for (const _ of [1, 2, 3]) assert.equal((await restart()).output, 'a* shared* b*');
    assert.equal(runs.session.count('not loading'), 0);
  });

  it('finds all the users of a helper that opens a handle in one process', async (t) => {
    const helpers = {
      eager: cjs('eager', 'try { setInterval(() => {}, 9).unref(); } catch {}'),
      lazy: cjs(
        'lazy',
        'let timer; module.exports = () => (timer ??= setInterval(() => {}, 9).unref());',
      ),
      module: esm('module-helper', 'try { setInterval(() => {}, 9).unref(); } catch {}'),
    };
    const users = [1, 2, 3].flatMap((n) => [
      [`e${n}`, cjs(`e${n}`, "require('eager');")],
      [`l${n}`, cjs(`l${n}`, "require('lazy')();")],
      [`m${n}`, esm(`m${n}`, "import 'module-helper';")],
    ]);
    const files = Object.assign(
      cjs('first'),
      ...Object.values(helpers),
      ...users.map(([, user]) => user),
    );
    const { runs, restart } = start(t, ['first', ...users.map(([name]) => name)], files);
    await runs.next();
    const { start: kind, output } = await restart();
    assert.equal(kind, 'warm start');
    assert.deepEqual(output.match(/\S+\*/g), ['first*', 'lazy*']);
    assert.equal(runs.session.count('trying packages'), 1);
  });

  it('starts warm while packages are being tried', async (t) => {
    const hangs =
      'if (!globalThis.isRun) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);';
    const files = { ...cjs('loud', "console.log('loud');"), ...cjs('hangs', hangs) };
    const { project, runs } = start(t, ['loud', 'hangs'], files);
    await runs.next();
    await runs.session.sees(/not loading .*loud/);
    project.write('last.ts', "console.log('saved');");
    const { start: kind, output } = await runs.next();
    assert.deepEqual([kind, output], ['warm start', 'loud\nsaved']);
  });

  it('runs only what the last run evaluated', async (t) => {
    const app = (line) =>
      `globalThis.isRun = true; require('a'); ${line}; console.log(loaded.join(' '));`;
    const files = {
      'package.json': { type: 'commonjs' },
      'app.ts': app("require('tool')"),
      ...cjs('a'),
      ...cjs('tool'),
    };
    const { project, runs, restart } = start(t, [], files);
    await runs.next();
    await restart(() => project.write('app.ts', app("require.resolve('tool')")));
    assert.equal((await restart()).output, 'a*');
  });

  it('leaves a package to the run if it reads what the app sets', async (t) => {
    const files = {
      ...cjs('reads', 'loaded.push(process.env.MODE);'),
      ...cjs(
        'searches',
        'for (const name in process.env) if (/^MOD/.test(name)) loaded.push(process.env[name]);',
      ),
      ...cjs('lists', 'Object.keys(process.env);'),
      ...cjs('where', "loaded.push(require('path').basename(process.cwd()));"),
      'sub/.keep': '',
      'first.ts': "globalThis.isRun = true; process.env.MODE = 'set'; process.chdir('sub');",
    };
    const { runs, restart } = start(t, ['lists', 'reads', 'searches', 'where'], files);
    await runs.next();
    assert.equal((await restart()).output, 'lists* reads set searches set where sub');
  });

  it('leaves a package to the run if it sets variables, as `dotenv/config` does', async (t) => {
    const files = {
      ...cjs('sets', "if (!Object.hasOwn(process.env, 'MODE')) process.env.MODE = 'set';"),
      ...cjs('reads', 'loaded.push(process.env.MODE);'),
    };
    const { runs, restart } = start(t, ['sets', 'reads'], files);
    await runs.next();
    for (const _ of [1, 2]) assert.equal((await restart()).output, 'sets reads set');
  });

  it('runs the app again when an edit sets a variable that a package has read', async (t) => {
    const { project, runs } = start(t, ['a'], cjs('a', 'loaded.push(process.env.MODE);'));
    await runs.next();
    await runs.standby();
    project.write('first.ts', "globalThis.isRun = true; process.env.MODE = 'set';");
    await runs.session.sees('a package read MODE before the app set it');
    await runs.session.sees(/^a set$/);
  });

  it('stays warm when a variable changes that no package has read', async (t) => {
    const files = { ...cjs('a'), vars: 'WORD=old' };
    const { project, runs, restart } = start(t, ['a'], files, ['--env-file', 'vars']);
    await runs.next();
    const { start: kind, output } = await restart(() => project.write('vars', 'WORD=new'));
    assert.deepEqual([kind, output], ['warm start', 'a*']);
  });

  it('starts anew when a package, a variable or a file that a package read changes', async (t) => {
    const reads = "loaded.push(require('fs').readFileSync('word.txt', 'utf8'), process.env.WORD);";
    const files = { ...cjs('a', reads), 'word.txt': 'one', vars: 'WORD=old' };
    const { project, runs, restart } = start(t, ['a'], files, ['-i', '*', '--env-file', 'vars']);
    await runs.next();
    for (const [edit, reason, expected] of [
      [{ 'word.txt': 'two' }, /word\.txt changed/, 'a two old'],
      [{ vars: 'WORD=new' }, /the variable WORD changed/, 'a two new'],
      [{ 'node_modules/a/index.js': marks('patched') }, /index\.js changed/, 'patched'],
    ]) {
      const { start, output } = await restart(() => {
        project.writeAll(edit);
        runs.session.type('rs');
      });
      assert.match(start, reason);
      assert.equal(output, expected);
    }
  });

  it('runs no package before a preload, and says so', async (t) => {
    const { runs, restart } = start(t, ['a'], { ...cjs('a'), 'pre.cjs': '' }, [
      '--require',
      './pre.cjs',
    ]);
    await runs.next();
    assert.equal((await restart()).output, 'a');
    assert.equal(runs.session.count('a preload must come first'), 1);
  });
});
