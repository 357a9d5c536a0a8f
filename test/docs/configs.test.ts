import assert from 'node:assert/strict';
import { it } from 'node:test';
import Ajv from 'ajv';
import { parse as parseYaml } from 'yaml';
import { referencePage } from '../../scripts/reference.ts';
import { parseToml } from '../../src/config/file/toml.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';
import { blocks, list, read } from './pages.ts';

const fitsSchema = new Ajv().compile(JSON.parse(read('dist/schema.json')));

const examples = [
  ...blocks('toml').map(({ title, text }) => [title, text]),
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

for (const { title, language, text } of blocks('json', 'yaml')) {
  it(`${title} is valid ${language}`, () => {
    assert.equal(typeof (language === 'json' ? JSON.parse : parseYaml)(text), 'object');
  });
}
