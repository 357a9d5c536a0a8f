import { setTimeout as sleep } from 'node:timers/promises';
import { generateApp, KINDS } from './app.js';
import { drawChart } from './chart.js';
import { freePort, median, ms, printTable, times, untilServed } from './measure.js';
import { bunFor, launch, peersFor, RELOADER, usageOf } from './tools.js';

const SAVES = 9;

/** The median time from a save until the new code answers, with a pause before each save. */
export async function saveToServed(app, command, pause, saves = SAVES) {
  const port = await freePort();
  const first = app.save();
  const tool = launch(command, app.cwd, { PORT: port });
  try {
    await untilServed(port, first);
    // Peers lose a save that comes before they watch.
    await sleep(Math.max(pause, 1000));
    const samples = [];
    for (let count = 0; count <= saves; count++) {
      await sleep(pause);
      samples.push(await untilServed(port, app.save()));
    }
    await sleep(pause);
    const standby = [...tool.output.matchAll(/standby ready, with pid (\d+)/g)].at(-1)?.[1];
    return {
      time: median(samples.slice(1)),
      standbyMegabytes: pause > 0 && standby && usageOf(standby).megabytes,
    };
  } finally {
    await tool.stop();
  }
}

export async function restart() {
  const results = [];
  for (const modules of [60, 600]) {
    for (const kind of Object.keys(KINDS)) {
      const app = generateApp(kind, modules);
      const pause = modules === 60 ? 1500 : 3500;
      const peers = {};
      for (const [name, command] of Object.entries(peersFor(app))) {
        peers[name] = (await saveToServed(app, command, 500, 5)).time;
      }
      const bun = bunFor(app) && (await saveToServed(app, bunFor(app), 500, 5)).time;
      const ours = await saveToServed(app, [...RELOADER, '-V', app.entry], pause);
      const noDwell = await saveToServed(app, [...RELOADER, '-d', '0', app.entry], pause, 5);
      const unready = await saveToServed(app, [...RELOADER, app.entry], 0, 5);
      results.push({
        title: `${KINDS[kind].title}, ${modules}`,
        modules,
        peers,
        bun,
        ours,
        noDwell,
        unready,
      });
    }
  }
  const names = Object.keys(results[0].peers);
  printTable(
    'From a save until the new code answers',
    ['App, modules', 'reloader', ...names, 'Against the fastest', 'bun --watch'],
    results.map(({ title, ours, peers, bun }) => [
      title,
      ms(ours.time),
      ...Object.values(peers).map(ms),
      times(Math.min(...Object.values(peers)) / ours.time),
      ms(bun),
    ]),
  );
  printTable(
    'Other conditions',
    ['App, modules', 'With -d 0', 'No standby ready', 'Its time over tsx watch', 'Standby memory'],
    results.map(({ title, ours, noDwell, unready, peers }) => [
      title,
      ms(noDwell.time),
      ms(unready.time),
      times(unready.time / peers['tsx watch']),
      `${Math.round(ours.standbyMegabytes)} MB`,
    ]),
  );
  const charted = results.filter(({ modules }) => modules === 60);
  drawChart(
    charted.map(({ title, ours, peers }) => [
      `${title} modules`,
      { reloader: ours.time, ...peers },
    ]),
  );
}
