import assert from 'node:assert/strict';
import { cpSync, readdirSync } from 'node:fs';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { ROOT } from '../helpers/session.ts';

async function run(t, files, prepare = (_project) => {}) {
  const project = new Project(t, files);
  prepare(project);
  const session = await project.run(['-q', '--once', 'app.ts']);
  return session.output.replaceAll(`${project.root}/`, '/');
}

describe('the limits of the loader', { concurrency: 2 }, () => {
  for (const type of ['module', 'commonjs']) {
    it(`an expression with 10,000 operands runs, in a ${type} package`, async (t) => {
      const sum = Array(10_000).fill('one').join(' + ');
      const output = await run(t, {
        'package.json': { type },
        'one.ts': 'export const one = 1;',
        'app.ts': `import { one } from './one.js'; export const sum = ${sum}; console.log(sum);`,
      });
      assert.match(output, /^10000$/m);
    });
  }

  it('code that is nested too deeply is named', async (t) => {
    const output = await run(t, { 'app.ts': `export let a; a${'.b'.repeat(10_000)};` });
    assert.match(output, /^Error: Cannot compile \/app\.ts: its code is nested too deeply/m);
    assert.doesNotMatch(output, /preload/);
  });

  it('a file past the size limit is refused', async (t) => {
    const output = await run(t, { 'app.ts': `//${' '.repeat(20e6)}` });
    assert.match(output, /^Error: Cannot compile \/app\.ts: it is larger than 20 MB/m);
  });

  it('a script with an import in a string is left as it is', async (t) => {
    const output = await run(t, {
      'app.ts': "require('./script.js');",
      'script.js':
        'const f = (a)=>`\nimport a from "a"`; console.log(JSON.stringify(`${f}`), 010);',
    });
    assert.match(output, /^"\(a\)=>`.*" 8$/m);
  });

  it('two sources for one output are both named', async (t) => {
    const builds = (directory) => ({ compilerOptions: { outDir: 'lib' }, include: [directory] });
    const files = {
      'app.ts': "import 'kit';",
      'kit/package.json': { name: 'kit', main: 'lib/index.js' },
      'kit/tsconfig.a.json': builds('a'),
      'kit/tsconfig.b.json': builds('b'),
      'kit/a/index.ts': '',
      'kit/b/index.ts': '',
    };
    const output = await run(t, files, (project) => project.link('node_modules/kit', '../kit'));
    assert.match(output, /^Error: .* from \/kit\/a\/index\.ts or from \/kit\/b\/index\.ts\./m);
  });

  it('a missing native binary is one line, with both causes', async (t) => {
    const project = new Project(t, { 'app.ts': '', '../own/package.json': { type: 'module' } });
    cpSync(`${ROOT}dist`, project.path('../own/dist'), { recursive: true });
    for (const name of readdirSync(`${ROOT}node_modules`)) {
      const [from, to] = [`${ROOT}node_modules/${name}`, `../own/node_modules/${name}`];
      if (name.startsWith('oxc-')) cpSync(from, project.path(to), { recursive: true });
      else if (!name.startsWith('@oxc-')) project.link(to, from);
    }
    const session = project.spawn([process.execPath, '../own/dist/cli.js', '--once', 'app.ts']);
    await session.ended();
    assert.match(
      session.output,
      /^Error: reloader needs @oxc-transform\/binding-.*omitted.*another system/m,
    );
    assert.doesNotMatch(session.output, /^\s+at |package-lock/m);
  });
});
