import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

it("caches the command's compiled code, and replaces a damaged cache", async (t) => {
  const project = new Project(t, { 'app.js': app('up') });
  const directory = join(project.home, 'reloader');
  const start = () => project.start(['app.js'], { env: { XDG_CACHE_HOME: project.home } });
  const first = start();
  await first.sees(/^up/);
  const cache = await until(() =>
    readdirSync(directory)
      .map((name) => join(directory, name))
      .find((file) => statSync(file).size > 100_000),
  );
  await first.close();
  // By now V8's flags are set too, and it prints those that it does not know.
  assert.doesNotMatch(first.output, /flag/);
  const damaged = readFileSync(cache).fill(0xff, 1000, 50_000);
  writeFileSync(cache, damaged);
  await start().sees(/^up/);
  await until(() => !readFileSync(cache).equals(damaged));
  assert.equal(
    (await project.run(['--once', '-x', 'true'], { env: { XDG_CACHE_HOME: project.home } })).status,
    0,
  );
});
