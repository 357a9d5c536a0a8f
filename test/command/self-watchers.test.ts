import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { watcherOf } from '../../src/command/tools.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const WATCHING = `vite; vite --port 3000; vite build -w; next; next dev -p 1; nuxi dev; astro dev
  wrangler pages dev; bun --watch a.ts; bun run --hot a.ts; deno run -A --watch a.ts; tsc -b -w
  uvicorn a:app --reload; .venv/bin/uvicorn a:app --reload; python3 -m uvicorn a:app --reload
  flask --app a run --debug; python -m flask --debug run; manage.py runserver; fastapi dev
  python -u manage.py runserver; cargo watch -x run; docker compose watch; docker compose up --watch
  nx serve api; nx run api:serve; ng serve; webpack serve; eleventy --serve; unknown --hot; unknown --watch=src`;
const NOT_WATCHING = `vite build; vite preview; next start; astro build; wrangler deploy; tsc
  bun a.ts --watch; uvicorn a:app; flask run; flask run --debug --no-reload; nx build api
  manage.py migrate; manage.py runserver --noreload; python app.py --reload; node a.js --watch
  app.js --watch; ./server --reload; go run . --watch; cargo run -- --watch; unknown -- --watch
  unknown --watch=false; unknown -w; uv run app.py --reload; docker compose up`;

describe('programs that watch for themselves', () => {
  const lines = (text) => text.split(/[;\n]\s*/);
  const watching = (text) => lines(text).filter((line) => watcherOf(line.split(' ')));

  it('are told from the same tools doing other jobs, and from scripts', () => {
    assert.deepEqual(watching(WATCHING), lines(WATCHING));
    assert.deepEqual(watching(NOT_WATCHING), []);
  });

  it('keep their meaning as a step in a config, with one line that names `watch = false`', async (t) => {
    const project = new Project(t, {
      'package.json': { scripts: { dev: 'vite' } },
      'reloader.toml': 'scripts = "npm run dev"',
    });
    const watched = await project.run(['--dry-run']);
    assert.equal(watched.count(/vite watching too.*watch = false/), 1);
    assert.match(watched.stdout, /paths +\./);
    project.write('reloader.toml', 'scripts = "npm run dev"\nwatch = false');
    assert.doesNotMatch((await project.run(['--dry-run'])).output, /watching too/);
  });
});

describe('several profiles that restart for the same files', () => {
  const warnings = async (t, a, b) => {
    const config = `all = true\n[a]\nscripts = "a.js"\n${a}\n[b]\n${b}`;
    return (await resolveIn(new Project(t, { 'reloader.toml': config, 'b/x': '' }))).warnings;
  };

  it('get one warning, with a line that ends it', async (t) => {
    const [warning, ...others] = await warnings(t, '', 'scripts = "b.js"');
    assert.deepEqual(others, []);
    const [, line] = /a, b all restart for the same files.*: (.*)$/.exec(warning);
    assert.deepEqual(await warnings(t, line, `scripts = "b.js"\n${line}`), []);
    assert.match(`${await warnings(t, '', 'scripts = "make"')}`, /paths = /);
  });

  it('get none where the config tells them apart', async (t) => {
    for (const line of ['cwd = "b"', 'paths = "b"', 'patterns = "*.go"', 'watch = false'])
      assert.deepEqual(await warnings(t, '', `scripts = "make"\n${line}`), []);
  });
});
