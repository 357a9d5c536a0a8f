import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { it } from 'node:test';
import { ROOT } from './helpers/session.ts';

const ENGINE = ['events', 'support', 'type config'];
const MAY_IMPORT = {
  events: [],
  support: ['events'],
  config: ['support'],
  formats: ['support', 'config'],
  load: ['support', 'config', 'formats'],
  watch: ENGINE,
  run: ENGINE,
  serve: ENGINE,
  warm: [...ENGINE, 'run', 'runtime'],
  runtime: ['support'],
  engine: [...ENGINE, 'config', 'watch', 'run', 'serve', 'warm'],
  top: ['events', 'support', 'config', 'engine', 'warm'],
};

const layerOf = (file) => /^(events|\w+(?=\/))/.exec(file)?.[0] ?? 'top';

const sources = readdirSync(`${ROOT}src`, { recursive: true })
  .filter((file) => file.endsWith('.ts') && layerOf(file) !== 'cli')
  .map((file) => ({ file, text: readFileSync(`${ROOT}src/${file}`, 'utf8') }));

it('each layer imports only those that it may', () => {
  const imports = sources.flatMap(({ file, text }) =>
    [...text.matchAll(/\b(?:import|export)( type)?[^;']*?'(\.[^']*\.ts)'/g)].map(
      ([, isType, path]) => ({
        file,
        isType,
        target: layerOf(join(dirname(file), path)),
      }),
    ),
  );
  assert.ok(imports.length > sources.length);
  const wrong = imports.filter(({ file, isType, target }) => {
    const allowed = [layerOf(file), ...MAY_IMPORT[layerOf(file)]];
    return !allowed.includes(target) && !(isType && allowed.includes(`type ${target}`));
  });
  assert.deepEqual(wrong, []);
});

it('only the command prints or exits', () => {
  const wrong = sources
    .filter(({ file }) => layerOf(file) !== 'runtime')
    .filter(({ text }) => /process\.(exit\(|std(out|err)\.write)/.test(text));
  assert.deepEqual(wrong, []);
});
