import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { ROOT } from '../helpers/session.ts';

const PRELOAD = `${ROOT}dist/preload-tsx.cjs`;
const APP = `import { K } from './k';
  console.log(K.A, (process.report.getReport() as any).sharedObjects.some((file: string) => /oxc/.test(file)) ? 'transformed' : 'cached');`;

function setUp(t) {
  const project = new Project(t, { 'app.ts': APP, 'k.ts': 'export const enum K { A = 1 }' });
  const directory = join(project.home, 'cache/reloader');
  const env = { XDG_CACHE_HOME: join(project.home, 'cache') };
  const node = async (...args) => {
    const session = project.spawn([process.execPath, ...args], { env });
    await session.ended();
    return session.output.trim();
  };
  const entries = () =>
    fs
      .readdirSync(directory)
      .filter((name) => name !== 'v8')
      .map((name) => join(directory, name));
  return { project, directory, entries, node, run: () => node('--require', PRELOAD, 'app.ts') };
}

describe('the transform cache', { concurrency: 2 }, () => {
  it('spares the transformer until a file or what it imports changes', async (t) => {
    const { project, directory, run } = setUp(t);
    assert.equal(await run(), '1 transformed');
    assert.equal(fs.statSync(directory).mode & 0o777, 0o700);
    assert.equal(await run(), '1 cached');
    project.write('k.ts', 'export const enum K { A = 2 }');
    assert.equal(await run(), '2 transformed');
  });

  it("is read and written unseen by the app's patches of fs", async (t) => {
    const { project, run } = setUp(t);
    project.write(
      'app.ts',
      `const fs = require('fs'), { openSync } = fs, opened: string[] = [];
      fs.openSync = (...args: string[]) => (opened.push(args[0]), openSync(...args));
      require('./k');
      console.log(opened.filter((path) => path.includes('cache/reloader')).length);`,
    );
    assert.deepEqual([await run(), await run()], ['0', '0']);
  });

  it('costs only speed when it is damaged or cannot be written', async (t) => {
    const { entries, run } = setUp(t);
    await run();
    for (const file of entries())
      fs.writeFileSync(
        file,
        fs.readFileSync(file, 'utf8').replace('(1)', '(9)').replace('"A":1', '"A":9'),
      );
    assert.equal(await run(), '1 transformed');
    const files = entries();
    for (const file of files) {
      fs.rmSync(file);
      fs.mkdirSync(file);
    }
    assert.equal(await run(), '1 transformed');
    assert.deepEqual(entries(), files);
  });

  it('is not used where others can write to it', async (t) => {
    const { directory, run } = setUp(t);
    await run();
    fs.chmodSync(directory, 0o777);
    assert.equal(await run(), '1 transformed');
  });

  it('loses its oldest files beyond the size limit', async (t) => {
    const { directory, node } = setUp(t);
    fs.mkdirSync(join(directory, 'v8'), { recursive: true, mode: 0o700 });
    for (const [index, name] of ['old', 'newer', 'newest'].entries()) {
      const file = join(directory, 'v8', name);
      fs.writeFileSync(file, '');
      fs.truncateSync(file, 100 * 1024 * 1024);
      fs.utimesSync(file, 1e9 + index, 1e9 + index);
    }
    const script = `import('${ROOT}src/runtime/cache/prune.ts').then(({ pruneCache }) => pruneCache())`;
    assert.equal(await node('--require', PRELOAD, '--input-type=module', '-e', script), '');
    const left = fs.readdirSync(join(directory, 'v8')).filter((name) => !name.startsWith('v'));
    assert.deepEqual(left, ['newer', 'newest']);
  });
});
