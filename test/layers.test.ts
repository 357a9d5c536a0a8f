import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { it } from 'node:test';
import { ROOT } from './helpers/session.ts';

const ENGINE = ['events', 'support', 'type config'];
const MAY_IMPORT = {
  events: [],
  support: ['events'],
  config: ['support', 'command'],
  command: ['support'],
  formats: ['support', 'config', 'command'],
  'config/load': ['support', 'config', 'command', 'formats'],
  watch: [...ENGINE, 'type lifecycle', 'type run', 'type runtime'],
  lifecycle: [...ENGINE, 'watch', 'type runtime'],
  run: [...ENGINE, 'type lifecycle', 'type runtime'],
  serve: [...ENGINE, 'run', 'runtime', 'type lifecycle'],
  typecheck: [...ENGINE, 'config', 'run', 'runtime', 'typescript', 'type lifecycle'],
  warm: [...ENGINE, 'run', 'runtime', 'type lifecycle'],
  typescript: ['support', 'runtime'],
  runtime: ['support', 'typescript'],
  engine: [
    ...ENGINE,
    ...['config', 'lifecycle', 'watch', 'run', 'serve', 'warm', 'typecheck', 'type runtime'],
  ],
  control: [...ENGINE, 'engine', 'run', 'type lifecycle', 'type runtime'],
  top: ['events', 'support', 'config', 'engine', 'warm'],
};

const layerOf = (file) => /^(events|config\/load|\w+(?=\/))/.exec(file)?.[0] ?? 'top';

const sources = readdirSync(`${ROOT}src`, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => ({ file, text: readFileSync(`${ROOT}src/${file}`, 'utf8') }));

const imports = sources.flatMap(({ file, text }) =>
  [...text.matchAll(/\b(?:import|export)( type)?[^;']*?'(\.[^']*\.ts)'/g)].map(
    ([, isType, path]) => ({ file, isType, target: join(dirname(file), path) }),
  ),
);

it('each layer imports only those that it may', () => {
  assert.ok(imports.length > sources.length);
  const wrong = imports.filter(({ file, isType, target }) => {
    if (layerOf(file) === 'cli') return false;
    const allowed = [layerOf(file), ...MAY_IMPORT[layerOf(file)]];
    const layer = layerOf(target);
    return !allowed.includes(layer) && !(isType && allowed.includes(`type ${layer}`));
  });
  assert.deepEqual(wrong, []);
});

it('no imports run in a circle, those of types included', () => {
  const circles = [];
  const visited = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const each of imports) if (each.file === file) visit(each.target, [...path, file]);
  };
  for (const { file } of sources) visit(file, []);
  assert.deepEqual(circles, []);
});

it('only the command prints or exits', () => {
  const wrong = sources
    .filter(({ file }) => !['runtime', 'typescript', 'cli'].includes(layerOf(file)))
    .filter(({ text }) => /process\.(exit\(|std(out|err)\.write)/.test(text));
  assert.deepEqual(wrong, []);
});
