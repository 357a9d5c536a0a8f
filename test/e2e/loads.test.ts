import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { firstProfile, started } from '../control/helpers.ts';
import { listener } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';

const ALIASES = { compilerOptions: { paths: { '@/*': ['./src/*'] } } };

/** Runs an app under which only its loads count, makes a change, and returns the next run's output. */
async function outputAfter(project, entry, change) {
  const runs = new Runs(project, ['--watch-imports', entry]);
  await runs.next();
  await runs.standby();
  change();
  return (await runs.next()).output;
}

describe('creating a missing file restarts the app', { concurrency: 4 }, () => {
  for (const [entry, code, file] of [
    ['app.js', "try { require('./local') } catch {}", 'local.js'],
    ['app.mjs', "await import('./conf/local.js').catch(() => {})", 'conf/local.js'],
    ['app.mts', "await import('@/a/local').catch(() => {})", 'src/a/local/index.ts'],
    ['app.ts', "import '@/util'", 'src/util.tsx'],
    ['app.mts', "import './util.js'", 'util.tsx'],
    ['app.mts', "import '@/lib/util.js'", 'src/lib/util.ts'],
    ['app.mts', "import '#util'", 'src/util.ts'],
    ['app.mts', "import 'shared/util'", 'packages/shared/src/util.ts'],
  ]) {
    it(`${entry}: ${code}`, async (t) => {
      const project = new Project(t, {
        [entry]: code,
        'tsconfig.json': ALIASES,
        'package.json': { imports: { '#*': './src/*.ts' } },
        'packages/shared/package.json': { name: 'shared', exports: { './*': './src/*.ts' } },
      });
      project.link('node_modules/shared', '../packages/shared');
      const create = () => project.write(file, "console.log('found')");
      assert.equal(await outputAfter(project, entry, create), 'found');
    });
  }
});

describe('fixing a module that never finished loading restarts the app', { concurrency: 4 }, () => {
  const FIXED = "console.log('fixed')";
  for (const [entry, code, file] of [
    ['app.mjs', "import './b.mjs'", 'b.mjs'],
    ['app.mjs', "await import('./b.mjs').catch(() => {})", 'b.mjs'],
    ['app.mts', "import './b.mjs'", 'b.mts'],
    ['app.mjs', "import './b.json' with { type: 'json' }; console.log('fixed')", 'b.json'],
  ]) {
    it(`a syntax error in ${file}: ${code}`, async (t) => {
      const project = new Project(t, { [entry]: code, [file]: 'x = ;' });
      const fix = () => project.write(file, file === 'b.json' ? '{}' : FIXED);
      assert.match(await outputAfter(project, entry, fix), /^fixed$/m);
    });
  }

  for (const [entry, code, file] of [
    ['app.js', "require('./b')", 'b.js'],
    ['app.ts', "import './b'", 'b.ts'],
    ['app.mjs', "import './b.mjs'", 'b.mjs'],
  ]) {
    it(`an endless loop in ${file}`, async (t) => {
      const project = new Project(t, { [entry]: code, [file]: "console.log('loops'); for (;;);" });
      const session = project.startMerged(['--watch-imports', entry]);
      await session.sees(/^loops/);
      project.write(file, FIXED);
      await session.sees(/^fixed/);
    });

    it(`an endless loop in ${file}, which the standby has prepared`, async (t) => {
      const project = new Project(t, {
        'reloader.toml': `scripts = ["${entry}"]\nwatch = "imports"\nready = "re:sound|loops"`,
        [entry]: code,
        [file]: "console.log('sound')",
      });
      const session = project.startMerged(['-V']);
      await session.sees(/standby ready/);
      project.write(file, "console.log('loops'); for (;;);");
      await session.sees(/warm start/);
      // Modules that a run has not reported stop counting when it is ready.
      await session.sees(/ready in/, 2);
      project.write(file, FIXED);
      await session.sees(/^fixed/);
    });
  }
});

describe('fixing a config restarts the crashed app', { concurrency: 4 }, () => {
  const LINKED = { name: 'k', exports: { '.': './b.js', './b': './b.js' } };
  for (const [entry, code, file, before, after] of [
    ['app.mjs', "import 'k/b'", '../k/package.json', { exports: './b.js' }, LINKED],
    ['app.mts', "import 'k/b'", '../k/package.json', { exports: './b.js' }, LINKED],
    ['app.js', "require('k/b')", '../k/package.json', { exports: './b.js' }, LINKED],
    ['app.mjs', "import 'k'", '../k/package.json', { exports: {} }, LINKED],
    ['app.mjs', "import 'k'", '../k/package.json', { exports: './typo.js' }, LINKED],
    ['app.mjs', "import 'k'", '../k/package.json', '{,', LINKED],
    ['app.js', "require('../k/b')", '../k/package.json', '{,', LINKED],
    ['app.js', "require('../k/b')", 'package.json', '{,', {}],
    ['app.ts', "import '@/b'", 'tsconfig.json', undefined, ALIASES],
    ['src/app.mts', "import '@/b'", 'tsconfig.json', undefined, ALIASES],
  ]) {
    it(`${file} is ${JSON.stringify(before) ?? 'missing'}, in ${entry}: ${code}`, async (t) => {
      const project = new Project(t, { [entry]: code, 'package.json': {} });
      for (const name of ['../k/b.js', 'src/b.ts']) project.write(name, "console.log('fixed')");
      project.link('node_modules/k', '../../k');
      if (before) project.write(file, before);
      const runs = new Runs(project, ['--watch-imports', entry]);
      assert.match((await runs.next()).output, /Error/);
      // With a broken package.json of its own, a standby cannot start either.
      if (file !== 'package.json') await runs.standby();
      project.write(file, after);
      assert.equal((await runs.next()).output, 'fixed');
    });
  }

  it('and an error in the boot of Node is shown once', async (t) => {
    const project = new Project(t, { 'app.js': "console.log('fixed')", 'package.json': '{,' });
    const runs = new Runs(project, ['app.js']);
    await runs.next();
    runs.session.type('rs');
    assert.equal((await runs.next()).start, 'cold start: there is no standby yet');
    project.write('package.json', {});
    assert.equal((await runs.next()).output, 'fixed');
    await runs.standby();
    assert.equal(runs.session.count(/^Node\.js v/), 2);
  });
});

describe('a new file beside a directory of its name', { concurrency: 4 }, () => {
  for (const [entry, code, extension] of [
    ['app.js', "require('./src/u')", 'js'],
    ['app.ts', "import './src/u'", 'ts'],
    ['app.mts', "import './src/u'", 'ts'],
    ['app.mts', "import '@/u'", 'ts'],
  ]) {
    it(`restarts the app if it wins over the index, in ${entry}: ${code}`, async (t) => {
      const index = `src/u/index.${extension}`;
      const project = new Project(t, { [entry]: code, [index]: '', 'tsconfig.json': ALIASES });
      const create = () => project.write(`src/u.${extension}`, "console.log('new')");
      assert.equal(await outputAfter(project, entry, create), 'new');
    });
  }

  it('does not count if the import names the index or the directory', async (t) => {
    const code = "require('./u/index'); require('./u/')";
    const project = new Project(t, { 'app.js': code, 'u/index.js': '' });
    await started(project, ['--watch-imports', 'app.js']);
    await firstProfile(project, 'wait');
    project.write('u.js');
    assert.equal((await firstProfile(project, 'wait')).run.id, 1);
  });
});

describe('what the app loads', { concurrency: 4 }, () => {
  for (const [entry, code, link, target] of [
    ['app.js', "require('../current/w')", '../current', 'v%'],
    ['app.mjs', "import '../current/w.js'", '../current', 'v%'],
    ['app.mjs', "await import('../w.js')", '../w.js', 'v%/w.js'],
  ]) {
    it(`follows a link that is pointed elsewhere: ${code}`, async (t) => {
      const project = new Project(t, { [entry]: code });
      for (const version of [1, 2]) project.write(`../v${version}/w.js`, `console.log(${version})`);
      project.link(link, target.replace('%', '1'));
      project.link('../next', target.replace('%', '2'));
      assert.equal(await outputAfter(project, entry, () => project.rename('../next', link)), '2');
    });
  }

  for (const store of ['node_modules', 'node_modules/.pnpm/client@1/node_modules']) {
    it(`includes a client that is generated into ${store}`, async (t) => {
      const generate = (version) =>
        project.write(`${store}/.prisma/client/index.js`, `console.log(${version})`);
      const project = new Project(t, {
        'app.js': `require('./${store}/client')`,
        [`${store}/client/index.js`]: "require('.prisma/client')",
      });
      generate(1);
      const regenerate = () => {
        project.remove(`${store}/.prisma`);
        generate(2);
      };
      assert.equal(await outputAfter(project, 'app.js', regenerate), '2');
    });
  }

  it('stops counting once a run has passed without it, and not after a crash', async (t) => {
    const project = new Project(t, { 'app.js': "require('./a')", 'a.js': '' });
    await started(project, ['--watch-imports', 'app.js']);
    const runAfter = async (name, content, status = 0) => {
      project.write(name, content);
      return (await firstProfile(project, 'wait', status)).run.id;
    };
    await firstProfile(project, 'wait');
    assert.equal(await runAfter('app.js', 'throw 1', 1), 2);
    assert.equal(await runAfter('a.js', '2', 1), 3);
    assert.equal(await runAfter('app.js', ''), 4);
    assert.equal(await runAfter('a.js', '3'), 4);
    assert.equal(await runAfter('app.js', "require('./a')"), 5);
    assert.equal(await runAfter('a.js', '4'), 6);
  });

  it('keeps counting if it was loaded on demand', async (t) => {
    const lazy = "process.on('SIGUSR2', () => require('./lazy')); setInterval(() => {}, 1e6);";
    const project = new Project(t, {
      'app.js': lazy + listener(0),
      'lazy.js': "console.log('v1')",
    });
    const { session } = await started(project, ['-V', '--watch-imports', 'app.js']);
    await session.sees('standby ready');
    process.kill((await firstProfile(project, 'wait')).pid, 'SIGUSR2');
    await session.sees(/^v1/);
    project.write('lazy.js', '2');
    await session.sees(/lazy.js modified[\s\S]*listens[\s\S]*standby ready/);
    project.write('lazy.js', '3');
    assert.equal((await firstProfile(project, 'wait')).run.id, 3);
  });

  it("is a linked package's build, and a save of its source says so", async (t) => {
    const project = new Project(t, {
      'app.ts': `import 'ui'; ${listener(0)}`,
      '../ui/package.json': { name: 'ui', main: 'lib/index.js' },
      '../ui/tsconfig.json': { compilerOptions: { rootDir: 'src', outDir: 'lib' } },
      '../ui/src/index.ts': "console.log('source')",
    });
    project.link('node_modules/ui', '../../ui');
    const { session } = await started(project, ['-V', 'app.ts']);
    await session.sees(/^source/);
    project.write('../ui/lib/index.js', "console.log('built')");
    project.write('other.ts');
    await session.sees(/^built[\s\S]*standby ready/);
    const before = await firstProfile(project, 'wait');
    project.write('../ui/src/index.ts', "console.log('edited')");
    const after = await firstProfile(project, 'wait');
    assert.deepEqual([after.run.id, after.uncounted], [before.run.id, ['../ui/src/index.ts']]);
    await session.sees(
      'src/index.ts changed, but its package runs from ../ui/lib/, which is older',
    );
  });
});
