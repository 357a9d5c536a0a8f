import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { ROOT } from '../helpers/session.ts';

const TSC = JSON.stringify([process.execPath, `${ROOT}node_modules/typescript/bin/tsc`, '-w']);
const main = (value) =>
  `declare const console: any, setInterval: any; const value: number = ${value};
  console.log('ran', value); setInterval(() => {}, 1e6); export {};`;

function start(t, compiler, value = '1') {
  const compilerOptions = {
    outDir: 'dist',
    lib: ['es5'],
    types: [],
    module: 'commonjs',
    declaration: true,
  };
  const project = new Project(t, {
    'tsconfig.json': { compilerOptions, include: ['src'] },
    'reloader.toml': `compiler = ${compiler}\nscripts = [["node", "{dist/src/main,dist/main}.js"]]\nenv_file = ".env"`,
    'src/main.ts': main(value),
    '.env': '',
  });
  return { project, session: project.start(['-V']), wait: () => project.run(['--ctl', 'wait']) };
}

describe('a compiler in watch mode', { concurrency: 3 }, () => {
  it('restarts the app once for each build, and `wait` follows a save through it', async (t) => {
    const { project, session, wait } = start(t, TSC);
    await session.sees('standby ready');
    project.write('src/main.ts', main(2));
    const waited = await wait();
    assert.equal(waited.status, 0);
    assert.doesNotMatch(waited.output, /dist/);
    assert.deepEqual(session.all(/^ran (.*)/), ['1', '2']);
    assert.match(session.output, /src\/main\.ts modified[\s\S]*warm start/);

    project.write('src/main.ts', main('"text"'));
    const failed = await wait();
    assert.equal(failed.status, 1);
    assert.match(failed.output, /error TS2322/);

    // A source outside `src` moves the entry.
    project.writeAll({ 'more.ts': 'export {}', 'src/main.ts': `import '../more';${main(3)}` });
    assert.equal((await wait()).status, 0);
    assert.match(session.output, /starting `node dist\/src\/main\.js`/);

    project.write('.env', 'A=1');
    assert.equal((await wait()).status, 0);
    assert.deepEqual(session.all(/^ran (.*)/), ['1', '2', '3', '3']);
    assert.equal(session.count('Starting compilation'), 1);
  });

  it('does not fail `wait` for a source that was renamed', async (t) => {
    const { project, session, wait } = start(t, TSC);
    await session.sees('ran 1');
    project.write('src/old.ts', 'export {}');
    await session.sees('ran 1', 2);
    project.rename('src/old.ts', 'src/new.ts');
    const { status, output } = await wait();
    assert.equal(status, 0, output);
    assert.match(project.read('dist/new.js'), /exports/);
  });

  it('with allow_failure runs output that has errors, and names a save that it does not build', async (t) => {
    const { project, session, wait } = start(t, `{ run = ${TSC}, allow_failure = true }`, '"text"');
    await session.sees('ran text');
    const failed = await wait();
    assert.equal(failed.status, 1);
    assert.match(failed.output, /error TS2322/);
    project.write('src/main.ts', main(2));
    assert.equal((await wait()).status, 0);
    project.write('other.ts', '');
    const unbuilt = await wait();
    assert.equal(unbuilt.status, 0);
    assert.match(unbuilt.output, /no build within 3 s of: other\.ts created/);
    assert.deepEqual(session.all(/^ran (.*)/), ['text', '2']);
  });

  it('is started again by the next save after it has ended', async (t) => {
    const { project, session, wait } = start(t, '["node", "build.js"]');
    await session.sees('build.js');
    assert.equal((await wait()).status, 1);
    project.writeAll({
      'build.js': "console.log('build finished'); setInterval(() => {}, 1e6)",
      'dist/main.js': "console.log('ran')",
      'src/main.ts': main(2),
    });
    assert.equal((await wait()).status, 0);
    assert.equal(session.count(/^ran/), 1);
  });
});
