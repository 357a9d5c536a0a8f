import { setTimeout as sleep } from 'node:timers/promises';
import { fetchText, freePort, median, printTable, until } from './measure.js';
import { launch, RELOADER, usageOf } from './tools.js';
import { freshFolder } from './workspace.js';

const MANY_FILES = 100_000;
const TURN_MS = 100;

/** One step of each workload. JSON files are watched, and the others are not. */
const WORKLOADS = {
  'Write and read a watched file':
    "fs.writeFileSync('data/db.json', text); fs.readFileSync('data/db.json')",
  'The same, with promises':
    "await fs.promises.writeFile('data/db.json', text); await fs.promises.readFile('data/db.json')",
  'Write and read 100 unwatched files in turn':
    'fs.writeFileSync(`data/${n % 100}.txt`, text); fs.readFileSync(`data/${n % 100}.txt`)',
  'Write and read 100 watched files in turn':
    'fs.writeFileSync(`data/${n % 100}.json`, text); fs.readFileSync(`data/${n % 100}.json`)',
  'Only read': "fs.readFileSync('data/db.json', 'utf8')",
  'Only append to a watched file': "fs.appendFileSync('data/log.json', text)",
};

const SERVER = `const fs = require('node:fs');
const text = 'x'.repeat(200);
const workloads = [${Object.values(WORKLOADS).map((step) => `async (count) => { for (let n = 0; n < count; n++) { ${step} } }`)},
  async (count) => { for (let n = 0; n < count; n++) fs.writeFileSync('data/many-' + n + '.json', text) }];
require('node:http').createServer(async (request, response) => {
  const [, index, count] = request.url.split('/');
  const startedAt = performance.now();
  await workloads[index]?.(Number(count));
  response.end(String(performance.now() - startedAt));
}).listen(process.env.PORT, '127.0.0.1');`;

async function startServer(isTraced) {
  // Without tracing, its writes would restart it.
  const config = isTraced ? '' : 'trace_files = false\nevents = ["moved"]';
  const files = { 'server.js': SERVER, 'reloader.toml': config, 'data/db.json': '' };
  const port = await freePort();
  const tool = launch([...RELOADER, 'server.js'], freshFolder(`tracing-${isTraced}`, files), {
    PORT: port,
  });
  await until(() => fetchText(port));
  return {
    tool,
    time: async (index, count) => Number(await fetchText(port, `/${index}/${count}`)),
  };
}

export async function tracing({ rounds = 21 } = {}) {
  const [plain, traced] = [await startServer(false), await startServer(true)];
  await sleep(1000);
  const rows = [];
  for (const [index, name] of Object.keys(WORKLOADS).entries()) {
    const steps = Math.ceil((TURN_MS * 200) / (await plain.time(index, 200)));
    const pairs = [];
    // Short turns in alternating order, so that the machine's noise falls on both alike.
    for (let round = 0; round < rounds; round++) {
      const pair = new Map();
      for (const server of round % 2 ? [plain, traced] : [traced, plain])
        pair.set(server, await server.time(index, steps));
      pairs.push(pair);
    }
    const micros = (server) =>
      ((median(pairs.map((pair) => pair.get(server))) / steps) * 1000).toFixed(1);
    const cost = median(pairs.map((pair) => pair.get(traced) / pair.get(plain))) - 1;
    rows.push([name, micros(plain), micros(traced), `${(cost * 100).toFixed(1)}%`]);
  }
  printTable('Tracing', ['One step', 'Off, µs', 'On, µs', 'Cost'], rows);
  await plain.tool.stop();

  const megabytes = [usageOf(traced.tool.pid).megabytes];
  for (let pass = 0; pass < 3; pass++) {
    await traced.time(Object.keys(WORKLOADS).length, MANY_FILES);
    await sleep(2000);
    megabytes.push(usageOf(traced.tool.pid).megabytes);
  }
  printTable(
    'An app that writes 100,000 watched files, three times',
    ["reloader's MB before, and after each pass", 'Restarts'],
    [
      [
        megabytes.map(Math.round).join(', '),
        traced.tool.output.split(/^\[reloader\] .* (?:created|modified)/m).length - 1,
      ],
    ],
  );
  await traced.tool.stop();
  for (const isTraced of [false, true]) freshFolder(`tracing-${isTraced}`);
}
