import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { coldRun } from '../helpers/runs.ts';

async function run(t, files, env = {}) {
  const project = new Project(t, files);
  const { output, ending } = await coldRun(project, ['app.ts'], { env });
  return { ending, output: output.replaceAll(`${project.root}/`, '/') };
}

for (const type of ['module', 'commonjs']) {
  const manifest = { 'package.json': { type } };

  describe(`errors in a ${type} package`, { concurrency: 2 }, () => {
    it('show a syntax error in the source as it was written', async (t) => {
      const { output, ending } = await run(t, {
        ...manifest,
        'app.ts': "import './bad.js';",
        'bad.ts': "// é\ninterface A {}\n\tconst s = 'é', = 1;\n",
      });
      assert.equal(ending, 'failed with status 1');
      assert.equal(
        output,
        `/bad.ts:3:17\n\tconst s = 'é', = 1;\n\t${' '.repeat(15)}^\n\nSyntaxError: Unexpected token`,
      );
    });

    it('name the importer of a missing file, and the nearest file', async (t) => {
      const { output } = await run(t, {
        ...manifest,
        'app.ts': "import './lib/uesrs.js';",
        'lib/users.ts': '',
      });
      assert.match(
        output,
        /^Error: Cannot find module '.*uesrs\.js'\n {2}imported as '\.\/lib\/uesrs\.js' from \/app\.ts\n {2}Did you mean \.\/lib\/users\.ts\?$/,
      );
    });

    it('give the line and column of a throw, with no frame of the loader', async (t) => {
      const { output } = await run(t, {
        ...manifest,
        'app.ts':
          "import { fail } from './fail.js';\nconst enum K { Long = 1 }\nconsole.assert(K.Long, fail());",
        'fail.ts':
          "interface A {}\nexport const n = 1;\nexport const fail = (): A => { if (n && n) throw new Error('boom'); };",
      });
      assert.match(output, /Error: boom\n +at .*\/fail\.ts:3:50\)\n +at .*\/app\.ts:3:24/);
      assert.doesNotMatch(output, /preload|hooks-thread/);
    });
  });
}

describe('a tsconfig that cannot be read', { concurrency: 2 }, () => {
  const aliased = { 'app.ts': "import '@lib';", 'lib.ts': "console.log('ran');" };
  const compilerOptions = { paths: { '@lib': ['./lib.ts'] } };

  it('is named with the place of the mistake', async (t) => {
    const { output } = await run(t, {
      ...aliased,
      'tsconfig.json': '{\n  "compilerOptions": {\n    "strict" true\n  }\n}',
    });
    assert.match(output, /TsconfigWarning: \/tsconfig\.json:3:14: colon expected/);
  });

  it('keeps its own options when what it extends is missing', async (t) => {
    const { output } = await run(t, {
      ...aliased,
      'tsconfig.json': { extends: './gone.json', compilerOptions },
    });
    assert.match(output, /TsconfigWarning: \/tsconfig\.json: .*gone\.json/);
    assert.match(output, /^ran$/m);
  });

  it('is named when it does not exist', async (t) => {
    const { output } = await run(t, { 'app.ts': '' }, { TSX_TSCONFIG_PATH: 'gone.json' });
    assert.match(output, /\/gone\.json does not exist/);
  });
});

it('an app can catch a syntax error and a missing import', async (t) => {
  const { output } = await run(t, {
    'app.ts': `for (const file of ['./bad', './gone']) try { require(file); } catch (error) { console.log(error.name, error.code); }
      process.on('uncaughtException', (error) => console.log('handled', error.message)); require('./bad');`,
    'bad.ts': 'let a; let a;',
  });
  assert.equal(
    output,
    'SyntaxError undefined\nError MODULE_NOT_FOUND\nhandled /bad.ts:1:12: Identifier `a` has already been declared',
  );
});
