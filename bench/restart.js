import { setTimeout as sleep } from 'node:timers/promises';
import { generateApp, KINDS } from './app.js';
import { drawChart } from './chart.js';
import { freePort, median, ms, printTable, times, until, untilServed } from './measure.js';
import { findBun, launch, PEERS, RELOADER, usageOf } from './tools.js';

const SAVES = 9;
const QUIET_MS = 300;

/** Starts a tool on a copy of the app of its own. */
async function contestant(kind, modules, name, commandFor) {
  const app = generateApp(kind, modules, name.replace(/\W/g, ''));
  const port = await freePort();
  const first = app.save();
  const command = commandFor(app);
  const tool = launch(command, app.cwd, { PORT: port });
  const standby = () => /standby ready, with pid (\d+)(?![\s\S]*starting)/.exec(tool.output)?.[1];
  /** Lets it finish what it does after a start, so that this does not slow the next tool. */
  const rest = async () => {
    if (command.includes('-V')) await until(standby);
    await sleep(QUIET_MS);
  };
  await untilServed(port, first);
  await rest();
  return { name, tool, standby, rest, samples: [], save: () => untilServed(port, app.save()) };
}

/** The tools take turns, so that all meet the same noise. The first round is left out. */
async function race(kind, modules) {
  const reloader =
    (...flags) =>
    ({ entry }) => [...RELOADER, '-V', ...flags, entry];
  const commands = { reloader: reloader(), noDwell: reloader('-d', '0'), ...PEERS, ...findBun() };
  const contestants = [];
  const unready = [];
  try {
    for (const entry of Object.entries(commands))
      contestants.push(await contestant(kind, modules, ...entry));
    const [ours, noDwell] = contestants;
    for (let round = 0; round <= SAVES; round++) {
      for (const each of contestants) {
        each.samples.push(await each.save());
        // A second save, as soon as the first is served, finds no standby ready.
        if (each === ours) unready.push(await ours.save());
        await each.rest();
      }
    }
    const time = (name) => {
      const samples = contestants.find((each) => each.name === name)?.samples;
      return samples && median(samples.slice(1));
    };
    return {
      title: `${KINDS[kind].title}, ${modules}`,
      modules,
      ours: time(ours.name),
      peers: Object.fromEntries(Object.keys(PEERS).map((name) => [name, time(name)])),
      bun: time('bun'),
      noDwell: time(noDwell.name),
      unready: median(unready.slice(1)),
      standbyMegabytes: usageOf(ours.standby()).megabytes,
    };
  } finally {
    await Promise.all(contestants.map(({ tool }) => tool.stop()));
  }
}

export async function restart() {
  const results = [];
  for (const modules of [60, 600])
    for (const kind of Object.keys(KINDS)) results.push(await race(kind, modules));
  const names = Object.keys(PEERS);
  printTable(
    'From a save until the new code answers',
    ['App, modules', 'reloader', ...names, 'Against the fastest', 'bun --watch'],
    results.map(({ title, ours, peers, bun }) => [
      title,
      ms(ours),
      ...Object.values(peers).map(ms),
      times(Math.min(...Object.values(peers)) / ours),
      ms(bun),
    ]),
  );
  printTable(
    'Other conditions',
    ['App, modules', 'With -d 0', 'No standby ready', 'Its time over tsx watch', 'Standby memory'],
    results.map(({ title, noDwell, unready, peers, standbyMegabytes }) => [
      title,
      ms(noDwell),
      ms(unready),
      times(unready / peers['tsx watch']),
      `${Math.round(standbyMegabytes)} MB`,
    ]),
  );
  const charted = results.filter(({ modules }) => modules === 60);
  drawChart(
    charted.map(({ title, ours, peers }) => [`${title} modules`, { reloader: ours, ...peers }]),
  );
}
