import { setTimeout as sleep } from 'node:timers/promises';
import { fetchText, freePort, printTable, until } from './measure.js';
import { generateTinyServer } from './tiny-server.js';
import { launch, RELOADER, usageOf } from './tools.js';

const RESTARTS = 1000;
const DWELL_MS = 100;

export async function soak() {
  const { cwd, save } = generateTinyServer('soak');
  const port = await freePort();
  const tool = launch([...RELOADER, 'server.js'], cwd, { PORT: port });
  const count = (text) => tool.output.split(text).length - 1;
  const serves = (version) => until(async () => (await fetchText(port)) === `${version}`, 10_000);
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const usages = [];
  let version = 0;
  let stale = 0;
  await serves(version);
  while (count('starting `') <= RESTARTS) {
    // A burst of saves from half a dwell to two apart, of which the last must run.
    for (let saves = 1 + Math.floor(random() * 5); saves > 0; saves--) {
      await sleep(DWELL_MS * (0.5 + random() * 1.5));
      save(++version);
    }
    if ((await serves(version)) === undefined) stale++;
    if (count('starting `') >= (usages.length + 1) * (RESTARTS / 4)) {
      // By then the next standby is there, as it is at each of the other samples.
      await sleep(1000);
      usages.push(usageOf(tool.pid));
    }
  }
  const strays = await tool.stop();
  printTable(
    'Soak',
    [
      'Restarts',
      'Saves',
      'Stale runs',
      'Port clashes',
      'Strays',
      'Memory at each quarter',
      'Open files',
    ],
    [
      [
        count('starting `') - 1,
        version,
        stale,
        count('EADDRINUSE'),
        strays,
        `${usages.map(({ megabytes }) => Math.round(megabytes)).join(', ')} MB`,
        usages.map(({ files }) => files).join(', '),
      ],
    ],
  );
}
