import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { it } from 'node:test';
import Ajv from 'ajv';
import { referencePage } from '../scripts/reference.ts';
import { parseToml } from '../src/config/toml.ts';
import { resolveIn } from './helpers/plan.ts';
import { Project } from './helpers/project.ts';
import { ROOT } from './helpers/session.ts';

const read = (file) => readFileSync(ROOT + file, 'utf8');
const list = (folder) => readdirSync(ROOT + folder).map((name) => `${folder}/${name}`);
const pages = ['README.md', ...list('docs').filter((file) => file.endsWith('.md'))];
const fitsSchema = new Ajv().compile(JSON.parse(read('dist/schema.json')));

const examples = [
  ...pages.flatMap((page) =>
    [...read(page).matchAll(/```toml\n(.*?)```/gs)].map(([, text], index) => [
      `${page}, example ${index + 1}`,
      text,
    ]),
  ),
  ...[...list('config'), 'pyproject.example.toml'].map((file) => [file, read(file)]),
];

for (const [title, text] of examples) {
  it(`${title} loads, and fits the JSON Schema`, async (t) => {
    const project = new Project(t, {
      'reloader.toml': text,
      'apps/api/a': '',
      'apps/worker/a': '',
    });
    const { commands, warnings } = await resolveIn(project, ['-A']);
    assert.deepEqual([commands.length > 0, warnings], [true, []]);
    assert.ok(fitsSchema(parseToml(text, title)), JSON.stringify(fitsSchema.errors));
  });
}

it('the JSON Schema refuses what reloader refuses', () => {
  for (const config of [
    { scrips: 'a' },
    { on_busy: 'x' },
    { web: { port: '80' } },
    { web: { all: true } },
  ])
    assert.ok(!fitsSchema(config), JSON.stringify(config));
});

it('the reference is in step with the code', () => {
  assert.equal(read('docs/reference.md'), referencePage(), 'Run `npm run docs`.');
});

it('links lead somewhere, and the README lists every page', () => {
  for (const page of pages) {
    for (const [, target] of read(page).matchAll(/\]\((?!http)([^)#]+)/g))
      assert.ok(existsSync(join(ROOT, dirname(page), target)), `${target} in ${page}`);
  }
  assert.deepEqual(
    pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`)),
    [],
  );
});
