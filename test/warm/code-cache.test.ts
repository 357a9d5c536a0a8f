import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';

const app = (word) => `
  async function main() {
    const direct = await import('./late.mjs');
    const evaluated = await new Function('return import("./late.mjs")')();
    console.log('${word}', direct.word, evaluated.word, new Error().stack.split('\\n')[1].split(':').at(-2));
  }
  main();`;

async function setUp(t, entry) {
  const project = new Project(t, {
    [entry]: app('one'),
    'late.mjs': "export const word = 'late';",
  });
  const directory = join(project.home, 'cache/reloader');
  const runs = new Runs(project, [entry], { env: { XDG_CACHE_HOME: join(project.home, 'cache') } });
  await runs.next();
  await runs.standby();
  const expect = async (word) => {
    const { start, output } = await runs.next();
    assert.deepEqual([start, output], ['warm start', `${word} late late 5`]);
    await runs.standby();
  };
  const restart = (word) => {
    runs.session.type('rs');
    return expect(word);
  };
  const entries = () =>
    fs
      .readdirSync(directory, { recursive: true })
      .map((name) => join(directory, name))
      .filter((path) => fs.statSync(path, { throwIfNoEntry: false })?.isFile());
  return { project, expect, restart, entries };
}

describe("a standby's cache of compiled code", { concurrency: 3 }, () => {
  for (const entry of ['app.cjs', 'app.mjs']) {
    it(`keeps import() and lines, and sees an edit of the same size (${entry})`, async (t) => {
      const { project, expect, restart } = await setUp(t, entry);
      await restart('one');
      await restart('one');
      project.write(entry, app('two'));
      await expect('two');
      await restart('two');
    });
  }

  const skip = process.version.startsWith('v20.') && 'Node 20 keeps no code';
  it('is stored once, and never run when it is damaged', { skip }, async (t) => {
    const { restart, entries } = await setUp(t, 'app.cjs');
    const holdsApp = (path) =>
      !/[\\/]v8[\\/]/.test(path) && fs.readFileSync(path).includes('./late.mjs');
    const [file] = entries().filter(holdsApp);
    const { mtimeMs } = fs.statSync(file);
    await restart('one');
    assert.equal(fs.statSync(file).mtimeMs, mtimeMs);
    fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replaceAll('one', 'bad'), 'latin1');
    await restart('one');
    await restart('one');
  });
});
