import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fetchText, freePort, printTable, until } from './measure.js';
import { launch, RELOADER, usageOf } from './tools.js';
import { freshFolder } from './workspace.js';

const DWELL_MS = 10;

// It answers with the version of each thing that it read at its start, and writes data all along.
const SERVER = `const fs = require('node:fs');
const versions = [require('./version.js'), require('./entry.js'), fs.readFileSync('schema.graphql', 'utf8'), fs.readFileSync('data/settings.json', 'utf8')];
fs.writeFileSync('data/started.json', String(Date.now()));
process.on('SIGTERM', () => {
  fs.writeFileSync('data/stopped.json', String(Date.now()));
  process.exit();
});
require('node:http').createServer(async (request, response) => {
  await fs.promises.writeFile('data/db.tmp', String(Math.random()));
  await fs.promises.rename('data/db.tmp', 'data/db.json').catch(() => {});
  fs.writeFileSync('data/session-' + process.pid + '.json', '');
  fs.unlinkSync('data/session-' + process.pid + '.json');
  fs.appendFile('data/requests.json', '.', () => {});
  fs.appendFileSync('data/settings.json', ' ');
  response.end(versions.map(Number).join());
}).listen(process.env.PORT, '127.0.0.1');`;

/** A project, and the ways in which a person changes it. */
function createProject() {
  const padded = (version) => `${version}`.padEnd(9);
  const cwd = freshFolder('soak', {
    'server.js': SERVER,
    'version.js': `module.exports = ${padded(0)}`,
    'entry.js': "module.exports = require('./part0.js')",
    'part0.js': 'module.exports = 0',
    'schema.graphql': padded(0),
    'data/settings.json': padded(0),
  });
  const path = (name) => join(cwd, name);
  const versions = [0, 0, 0, 0];
  /** How many restarts each file may yet cause, and in which round it was saved. */
  const saves = new Map();
  let round = 0;
  let part = 'part0.js';

  function saved(...names) {
    for (const name of names) {
      const earlier = saves.get(name);
      saves.set(name, { round, left: 1 + (earlier?.round >= round - 1 ? earlier.left : 0) });
    }
  }
  // One write of the same size, so that one save is one event.
  const overwrite = (name, text) => {
    saved(name);
    writeFileSync(path(name), text, { flag: 'r+' });
  };
  const replace = (name, text) => {
    saved(name);
    writeFileSync(path('.next'), text);
    renameSync(path('.next'), path(name));
  };
  const edits = [
    () => overwrite('version.js', `module.exports = ${padded(++versions[0])}`),
    () => replace('version.js', `module.exports = ${padded(++versions[0])}`),
    () => overwrite('schema.graphql', padded(++versions[2])),
    () => overwrite('data/settings.json', padded(++versions[3])),
    function addFile() {
      const old = part;
      part = `part${++versions[1]}.js`;
      replace(part, `module.exports = ${versions[1]}`);
      replace('entry.js', `module.exports = require('./${part}')`);
      saved(old);
      rmSync(path(old));
    },
    function renameFile() {
      const old = part;
      part = `renamed${++versions[0]}.js`;
      saved(old, part);
      renameSync(path(old), path(part));
      replace('entry.js', `module.exports = require('./${part}')`);
      overwrite('version.js', `module.exports = ${padded(versions[0])}`);
    },
  ];
  return {
    cwd,
    edits,
    expected: () => versions.join(),
    nextRound() {
      round++;
      for (const [name, save] of saves) if (save.round < round - 2) saves.delete(name);
    },
    /** Whether a save explains a restart for this file. */
    explains: (name) => saves.has(name) && saves.get(name).left-- > 0,
  };
}

/** Counts restarts from the `--json` events, without keeping the output. */
function follow(tool, project) {
  const counts = { restarts: -1, needless: 0, clashes: 0 };
  return () => {
    const lines = tool.output.split('\n');
    tool.output = lines.pop();
    for (const line of lines) {
      if (line.includes('EADDRINUSE')) counts.clashes++;
      const event = line.startsWith('{"') ? JSON.parse(line) : {};
      if (event.type === 'start') counts.restarts++;
      if (event.type !== 'change') continue;
      const unexplained = event.files.filter(({ path }) => !project.explains(path));
      if (unexplained.length === 0) continue;
      counts.needless++;
      console.error(`needless restart: ${JSON.stringify(unexplained)}`);
    }
    return counts;
  };
}

/** `rounds` is the number of restarts. */
export async function soak({ rounds = 300 } = {}) {
  const project = createProject();
  const port = await freePort();
  const flags = ['--json', '-d', `${DWELL_MS}ms`];
  const tool = launch([...RELOADER, ...flags, 'server.js'], project.cwd, { PORT: port });
  const count = follow(tool, project);
  const isLive = () => until(async () => (await fetchText(port)) === project.expected(), 10_000);
  let seed = 1;
  const random = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const usages = [];
  let saves = 0;
  let stale = 0;
  await isLive();
  while (count().restarts < rounds) {
    project.nextRound();
    // One round in four has a second save, up to three dwells later, so often during the restart.
    for (let left = random(4) === 0 ? 2 : 1; left > 0; left--) {
      project.edits[random(project.edits.length)]();
      saves++;
      if (left > 1) await sleep(random(3 * DWELL_MS));
    }
    if ((await isLive()) === undefined) {
      stale++;
      console.error(`stale run: ${await fetchText(port)} for ${project.expected()}`);
    }
    if (count().restarts >= (usages.length + 1) * (rounds / 4)) {
      // By then the next standby is there, as it is at each of the other samples.
      await sleep(1500);
      const files = readdirSync(`/proc/${tool.pid}/fd`).length;
      usages.push({ ...usageOf(tool.pid), files, processes: tool.processes().length });
    }
  }
  const { restarts, needless, clashes } = count();
  const samples = (key) => usages.map((usage) => Math.round(usage[key])).join(', ');
  const figures = {
    Restarts: restarts,
    Saves: saves,
    'Stale runs': stale,
    'Needless restarts': needless,
    'Port clashes': clashes,
    Strays: await tool.stop(),
    'MB at each quarter': samples('megabytes'),
    'Open files': samples('files'),
    Processes: samples('processes'),
  };
  printTable('Soak', Object.keys(figures), [Object.values(figures)]);
}
