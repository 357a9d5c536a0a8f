import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { freePort } from './apps.ts';
import { Project } from './project.ts';
import { until } from './wait.ts';

// Answers with the versions that it started with, and writes a watched file when asked to.
const server = (port, directory, loops) => `const fs = require('node:fs');
const source = require('./${directory}/source.js');
const data = JSON.parse(fs.readFileSync('${directory}/data.json', 'utf8'));
const write = () => fs.writeFileSync('state.json', String(Math.random()));
if (${loops}) write();
require('node:http').createServer((request, response) => {
  if (request.url === '/write') write();
  response.end(JSON.stringify({ source, data }));
}).listen(${port}, '127.0.0.1');`;

const FILES = { source: 'src/source.js', data: 'src/data.json' };
const contentOf = (kind, version) => `${kind === 'source' ? 'module.exports = ' : ''}${version}`;

const step = fc.record({
  action: fc.constantFrom('save', 'save', 'save by rename', 'write', 'wait'),
  kind: fc.constantFrom('source', 'data'),
  gap: fc.constantFrom(0, 0, 20, 90, 110, 250, 600),
});

export const APPS = [false, true].flatMap((isTraced) =>
  [false, true].flatMap((builds) => [false, true].map((loops) => ({ isTraced, builds, loops }))),
);

export const titleOf = ({ isTraced, builds, loops }) =>
  `${isTraced ? 'a traced' : 'an untraced'} app${builds ? ' with a build' : ''}${loops ? ' that writes as it starts' : ''}`;

/** Plays saves, the app's writes and `wait` in a random order and at a random pace. */
export async function checkLastSave(t, { isTraced, builds, loops }, seed, length) {
  const [steps] = fc.sample(fc.array(step, { minLength: length, maxLength: length }), {
    seed,
    numRuns: 1,
  });
  const port = await freePort();
  const project = new Project(t, {
    'reloader.toml': `scripts = "${isTraced ? 'app.js' : 'sh start.sh'}"
      ${builds ? 'build = "mkdir -p out && cp src/* out"\noutputs = "out"' : ''}
      patterns = "*.{js,json}"
      port = ${port}`,
    'start.sh': 'exec node app.js',
    'app.js': server(port, builds ? 'out' : 'src', loops),
    'state.json': '0',
    [FILES.source]: contentOf('source', 0),
    [FILES.data]: contentOf('data', 0),
  });
  const session = project.start(['--json']);
  const saved = { source: 0, data: 0 };
  const story = () =>
    `seed ${seed}, saved ${JSON.stringify(saved)}:\n${session.output.slice(-6000)}`;
  const ask = (path = '/') =>
    fetch(`http://127.0.0.1:${port}${path}`, { headers: { connection: 'close' } })
      .then((response) => response.json())
      .catch(() => undefined);
  const control = async (verb) => JSON.parse((await project.run(['--ctl', verb, '--json'])).stdout);
  await until(ask, story);

  for (const [index, { action, kind, gap }] of steps.entries()) {
    await sleep(gap);
    if (action === 'write') await ask('/write');
    else if (action === 'wait') {
      assert.equal((await control('wait')).ok, true, story());
      assert.deepEqual(await ask(), saved, story());
    } else {
      saved[kind] = index + 1;
      project.write(action === 'save' ? FILES[kind] : '../next', contentOf(kind, saved[kind]));
      if (action !== 'save') project.rename('../next', FILES[kind]);
    }
  }

  // Without anybody's help, it comes to rest, and each last save has run or is listed.
  await until(async () => {
    const [{ state, held = [] }] = (await control('status')).instances[0].profiles;
    const running = await ask();
    const isHeld = (file) => held.some(({ path }) => path === file);
    const isAtRest = state === 'ready' && (isTraced || !loops || isHeld('state.json'));
    const isAccountedFor = ([kind, file]) => running?.[kind] === saved[kind] || isHeld(file);
    return isAtRest && Object.entries(FILES).every(isAccountedFor);
  }, story);
  assert.equal((await control('wait')).ok, true, story());
  assert.deepEqual(await ask(), saved, story());
  const changed = session.events('change').flatMap(({ files }) => files.map(({ path }) => path));
  if (isTraced) assert.ok(!changed.includes('state.json'), story());
}
