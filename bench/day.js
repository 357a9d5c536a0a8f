// The edits of a working day, in a TypeScript app of 60 modules.
import { setTimeout as sleep } from 'node:timers/promises';
import { generateApp } from './app.js';
import { freePort, ms, printTable, times, until } from './measure.js';
import { enter, geometricMean, race } from './race.js';
import { PEERS, RELOADER, usageOf } from './tools.js';

const RIVAL = 'node --watch';
/** V8 collects garbage a few times after a process has gone quiet. */
const SETTLE_MS = 25_000;
const IDLE_MS = 5000;

const oneFile = ({ app, served }) => served(app.save());

/** Node 20's `--watch` keeps the old variables, so only reloader is held to the new one. */
function envFile({ name, app, served }) {
  const { word, ...saved } = app.changeVariable();
  const isOurs = name === 'reloader';
  return served(isOurs ? { ...saved, token: saved.token + word } : { ...saved, isPrefix: true });
}

const PLAIN_EDITS = {
  'One file': oneFile,
  'A new file, imported': ({ app, served }) => served(app.addRoute()),
  '30 files at once': ({ app, served }) => served(app.saveMany(30)),
  async 'The fix after a syntax error'({ app, served, tool }) {
    const printed = tool.output.length;
    const name = app.breakRoute();
    await until(() => /error/i.test(tool.output.slice(printed)), 5000);
    await sleep(700);
    return served(app.save(name));
  },
  async 'A save 300 ms after the last was served'({ app, served }) {
    await served(app.save());
    await sleep(300);
    return served(app.save());
  },
  async 'A second write 250 ms after the first'({ app, served }) {
    const { name } = app.save();
    await sleep(250);
    return served(app.save(name));
  },
  'A file is renamed': ({ app, served }) => served(app.renameRoute()),
  'A script is added to `package.json`': ({ app, served }) => served(app.addScript()),
};

/** Each set of edits, with a way to make the flags that the app runs with. */
const SETUPS = [
  [PLAIN_EDITS, () => []],
  [{ 'An `--env-file` changes': envFile }, () => ['--env-file=app.env']],
  [{ 'One file, with `--require`': oneFile }, () => ['--require', './preload.cjs']],
  [{ 'One file, with `--inspect`': oneFile }, (port) => [`--inspect=127.0.0.1:${port}`]],
];

/** What reloader keeps beside the app, once all is quiet. */
async function idleUse([{ tool, standby }]) {
  await sleep(SETTLE_MS);
  const pids = tool.processes();
  const cpuMs = () => pids.reduce((sum, pid) => sum + usageOf(pid).cpuMs, 0);
  const before = cpuMs();
  await sleep(IDLE_MS);
  const megabytes = (pid) => `${Math.round(usageOf(pid).megabytes)} MB`;
  const nodes = pids.filter((pid) => usageOf(pid).megabytes > 20).length;
  return [megabytes(tool.pid), megabytes(standby()), nodes, ms(cpuMs() - before)];
}

const OURS = { reloader: ({ entry }, flags) => [...RELOADER, '-V', ...flags, entry] };

function entrantsFor(commands, flagsFor) {
  return Object.entries(commands).map(([name, commandFor]) => async () => {
    const app = generateApp('esm', 60, name.replace(/\W/g, ''));
    return enter(name, app, commandFor(app, flagsFor(await freePort())));
  });
}

/** The other peers meet only the commonest edit, unless `peers` names them for all. */
export async function day({ rounds = 5, peers = [] }) {
  const commands = {
    ...OURS,
    ...Object.fromEntries([...new Set([RIVAL, ...peers])].map((name) => [name, PEERS[name]])),
  };
  const results = {};
  let idle;
  for (const [edits, flagsFor] of SETUPS) {
    const inspect = idle ? undefined : idleUse;
    const { times: medians, details } = await race(
      entrantsFor(commands, flagsFor),
      edits,
      rounds,
      inspect,
    );
    Object.assign(results, medians);
    idle ??= details;
  }
  const names = Object.keys(commands);
  const rows = Object.entries(results);
  const ratios = rows.map(([, row]) => row[RIVAL] / row.reloader);
  const means = names.map((name) => geometricMean(rows.map(([, row]) => row[name])));
  printTable(
    'From a save until the new code answers',
    ['Edit', ...names, `Against ${RIVAL}`],
    [
      ...rows.map(([title, row], index) => [
        title,
        ...names.map((name) => ms(row[name])),
        times(ratios[index]),
      ]),
      ['Geometric mean', ...means.map(ms), times(geometricMean(ratios))],
    ],
  );
  printTable(
    'When idle',
    [
      'reloader',
      'Its standby',
      'Node processes, with the app',
      `CPU of all in ${IDLE_MS / 1000} s`,
    ],
    [idle],
  );
  if (peers.length > 0) return;
  const all = entrantsFor({ ...OURS, ...PEERS }, () => []);
  const { save } = (await race(all, { save: oneFile }, rounds)).times;
  printTable('One file, against each peer', Object.keys(save), [Object.values(save).map(ms)]);
}
