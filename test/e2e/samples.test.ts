import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { freePort } from '../helpers/apps.ts';
import { cProgram, goProgram, TOOLCHAINS } from '../helpers/programs.ts';
import { Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { FAILED, ROOT } from '../helpers/session.ts';
import { needs } from '../helpers/tools.ts';

const sample = (name) => readFileSync(`${ROOT}config/${name}.toml`, 'utf8');

describe('the samples run, and follow an edit', { concurrency: 3 }, () => {
  for (const [name, tool, program] of [
    ['go', 'go', goProgram],
    ['c-make', 'cc', cProgram],
    [
      'python-tests',
      'python3',
      (word) => ({
        'test_a.py': `import unittest\nclass A(unittest.TestCase):\n  def test(self): print("${word}")`,
      }),
    ],
  ]) {
    it(name, needs(tool), async (t) => {
      const project = new Project(t, { 'reloader.toml': sample(name), ...program('one') });
      const session = project.start([], { env: TOOLCHAINS });
      await session.sees(/^one$/);
      project.writeAll(program('second'));
      await session.sees(/^second$/);
      assert.equal(session.changes.length, 1);
    });
  }

  it('monorepo', async (t) => {
    const project = new Project(t, {
      'reloader.toml': sample('monorepo'),
      'apps/api/src/main.ts': "import { word } from 'shared'; console.log(word);",
      'apps/worker/src/main.ts': "console.log('working');",
      'packages/shared/package.json': { main: 'index.ts' },
      'packages/shared/index.ts': "export const word = 'one';",
    });
    project.link('node_modules/shared', '../packages/shared');
    const session = project.start();
    await session.sees('exited cleanly', 2);
    project.write('packages/shared/index.ts', "export const word = 'two';");
    await session.sees('[api] two');
    assert.equal(session.count('[worker] working'), 1);
  });

  it('services', needs('redis-server'), async (t) => {
    const proxy = await freePort();
    const ports = { 6380: await freePort(), 4000: proxy };
    // It throws unless the database and the generated file are there already.
    const client = (then) => `import { connect } from 'node:net';
      import { createServer } from 'node:http';
      import { word } from './generated';
      const db = connect(Number(new URL(process.env.REDIS_URL).port), '127.0.0.1');
      db.write(\`ECHO \${word}\\r\\n\`);
      db.once('data', (reply) => { const echo = String(reply).split('\\r\\n')[1]; ${then} });`;
    const project = new Project(t, {
      'reloader.toml': sample('services').replace(/6380|4000/g, (port) => ports[port]),
      'schema/word.json': '"one"',
      'scripts/generate.ts': `import { readFileSync, writeFileSync } from 'node:fs';
        writeFileSync('src/generated.ts', 'export const word = ' + readFileSync('schema/word.json'));`,
      'src/api.ts': client('createServer((_, r) => r.end(echo)).listen(process.env.PORT);'),
      'src/worker.ts': client('console.log(echo);'),
    });
    const session = project.start(['-V'], { env: { PORT: undefined } });
    await session.sees('[worker] one');
    assert.equal((await ask(proxy)).text, 'one');
    project.write('schema/word.json', '"two"');
    await session.sees('[worker] two');
    assert.equal((await ask(proxy)).text, 'two');
    project.write('src/api.ts', project.read('src/api.ts').replace('end(echo', "end(echo + '!'"));
    assert.equal((await ask(proxy)).text, 'two!');
    const starts = (name) => session.count(`[${name}] starting `);
    assert.deepEqual(['db', 'codegen', 'api', 'worker'].map(starts), [1, 2, 3, 2]);
    assert.equal(session.count(FAILED), 0);
  });

  const servers = {
    'typescript-api': (project) => {
      project.write('reloader.toml', sample('typescript-api'));
      cpSync(`${ROOT}fixtures/demo`, project.path('src'), { recursive: true });
      return 'src/page.ts';
    },
    'the demo of npm start': (project) => {
      cpSync(`${ROOT}fixtures/demo`, project.root, { recursive: true });
      return 'page.ts';
    },
  };
  for (const [name, setUp] of Object.entries(servers)) {
    it(name, async (t) => {
      const [port, proxy] = [await freePort(), await freePort()];
      const project = new Project(t, { 'package.json': { type: 'module' } });
      const page = setUp(project);
      const session = project.start([`--port=${port}`, `--proxy=${proxy}`], {
        env: { PORT: port },
      });
      await session.sees('ready in');
      project.write(page, project.read(page).replace('Hello', 'Goodbye'));
      assert.match((await ask(proxy)).text, /Goodbye from reloader/);
    });
  }
});
