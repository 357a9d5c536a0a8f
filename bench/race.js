import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, median, until, untilServed } from './measure.js';
import { launch } from './tools.js';

const QUIET_MS = 150;
const STANDBY_MS = 30_000;

/** Starts a tool on an app, and resolves when that serves. */
export async function enter(name, app, command, variables = {}) {
  const port = await freePort();
  const tool = launch(command, app.cwd, { PORT: port, ...variables });
  const hasStandby = name.startsWith('reloader') && !command.includes('--no-warm');
  const standby = () => /standby ready, with pid (\d+)(?![\s\S]*starting)/.exec(tool.output)?.[1];
  const contestant = {
    ...{ name, app, tool, port, standby },
    served: (edit) =>
      untilServed(port, edit).catch((error) => {
        throw new Error(`${name}: ${error.message}\n${tool.output.slice(-2000)}`);
      }),
    /** Lets it finish what it does after a start, so that this does not slow the next tool. */
    async rest() {
      if (hasStandby) await until(standby, STANDBY_MS);
      await sleep(QUIET_MS);
    },
  };
  try {
    await contestant.served(app.first);
  } catch (error) {
    await tool.stop();
    throw error;
  }
  await contestant.rest();
  return contestant;
}

/**
 * Times each edit in each contestant. They take turns, so that all meet the same noise, and a first
 * round is left out. Resolves with the medians, by edit and then by contestant, and with what
 * `inspect` makes of the contestants at the end.
 * @param entrants Functions that each resolve with a contestant.
 * @param edits By title, functions that get a contestant and resolve with the milliseconds.
 */
export async function race(entrants, edits, rounds, inspect = () => {}) {
  const contestants = [];
  try {
    for (const entrant of entrants) contestants.push(await entrant());
    const times = {};
    for (const [title, edit] of Object.entries(edits)) {
      const samples = contestants.map(() => []);
      const isFirst = Object.keys(times).length === 0;
      for (let round = isFirst ? -1 : 0; round < rounds; round++) {
        for (const [index, contestant] of contestants.entries()) {
          const took = await edit(contestant);
          if (round >= 0) samples[index].push(took);
          await contestant.rest();
        }
      }
      times[title] = Object.fromEntries(
        contestants.map(({ name }, index) => [name, median(samples[index])]),
      );
    }
    return { times, details: await inspect(contestants) };
  } finally {
    await Promise.all(contestants.map(({ tool }) => tool.stop()));
  }
}

/** How many of reloader's restarts were warm, as "9 of 9". */
export function warmShare({ tool }) {
  const starts = tool.output.match(/\] (warm|cold) start/g).slice(1);
  return `${starts.filter((start) => start.includes('warm')).length} of ${starts.length}`;
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
