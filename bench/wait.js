import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fetchText, freePort, median, ms, printTable, times, until } from './measure.js';
import { generateTinyServer } from './tiny-server.js';
import { launch, RELOADER } from './tools.js';

const SAMPLES = 15;
const WAIT = [...RELOADER, '--ctl', 'wait', '--timeout', '20'];

/**
 * A version.js whose app does not listen until the file is saved again, with less text. So the
 * second save always comes before the answer. One after it would rightly take the server down.
 * An empty file is a save that has only begun, of which the system may not have told anybody yet.
 */
const HELD_VERSION = `module.exports = -1;
const pause = new Int32Array(new SharedArrayBuffer(4));
const isSaved = ({ size }) => size > 0 && size < 100;
while (!isSaved(require('node:fs').statSync(__filename))) Atomics.wait(pause, 0, 0, 1);`;

/** `secondSave` saves once more while the wait is under way. */
const MODES = {
  'Native watching': { args: ['server.js'] },
  Polling: { args: ['--poll', '0.3', 'server.js'] },
  'With a build step': {
    args: ['-i', 'out', '--build', 'mkdir -p out && cp *.js out', '-x', 'node out/server.js'],
  },
  'Saves during the wait': { args: ['server.js'], secondSave: true },
};

/** Resolves with the exit code, and the time at which the command ended. */
function run([program, ...args], cwd) {
  // It makes every start of Node read certificates.
  const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
  return new Promise((resolve) => {
    spawn(program, args, { cwd, env, stdio: 'ignore' }).on('exit', (code) =>
      resolve({ code, endedAt: performance.now() }),
    );
  });
}

/** Runs `measure` against a new server. reloader is not told the port, and has to learn it. */
async function withServer(args, measure) {
  const port = await freePort();
  const { cwd, save } = generateTinyServer('wait');
  const tool = launch([...RELOADER, ...args], cwd, { PORT: port });
  try {
    await until(() => fetchText(port));
    await sleep(1000);
    return await measure({ cwd, save, port });
  } finally {
    await tool.stop();
  }
}

/** An answer is stale if it comes from code older than the last save. */
async function countAnswers({ cwd, save, port }, rounds, secondSave) {
  const counts = { rounds, failed: 0, refused: 0, stale: 0 };
  for (let round = 0; round < rounds; round++) {
    const version = round + 1;
    if (secondSave) writeFileSync(join(cwd, 'version.js'), HELD_VERSION);
    else save(version);
    // The delay sweeps the dwell, the stop and the start.
    const saving = secondSave && sleep((round * 37) % 250).then(() => save(version));
    const { code } = await run(WAIT, cwd);
    const answer = await fetchText(port);
    await saving;
    if (code !== 0) counts.failed++;
    else if (answer === undefined) counts.refused++;
    else if (answer !== `${version}`) counts.stale++;
  }
  return Object.values(counts);
}

async function quietTimes({ cwd }) {
  const sides = [[process.execPath, '-e', '0'], WAIT, WAIT].map((command) => ({
    command,
    samples: [],
  }));
  for (let round = 0; round < SAMPLES; round++) {
    for (const side of sides) {
      if (side === sides[2]) writeFileSync(join(cwd, 'notes.txt'), `${round}`);
      const startedAt = performance.now();
      side.samples.push((await run(side.command, cwd)).endedAt - startedAt);
    }
  }
  return sides.map(({ samples }) => median(samples));
}

/** From a save to the new code's answer, by asking the server again and again, and by waiting. */
async function restartTimes({ cwd, save, port }) {
  const ways = [
    (version) => until(async () => (await fetchText(port)) === `${version}`),
    () => run(WAIT, cwd).then(() => fetchText(port)),
  ].map((reach) => ({ reach, samples: [] }));
  let version = 0;
  for (let round = 0; round < SAMPLES; round++) {
    for (const { reach, samples } of ways) {
      const startedAt = performance.now();
      save(++version);
      await reach(version);
      samples.push(performance.now() - startedAt);
      await sleep(700);
    }
  }
  return ways.map(({ samples }) => median(samples));
}

export async function wait({ rounds = 25, only = '' }) {
  const rows = [];
  for (const [name, { args, secondSave }] of Object.entries(MODES).filter(([name]) =>
    name.includes(only),
  ))
    rows.push([
      name,
      ...(await withServer(args, (server) => countAnswers(server, rounds, secondSave))),
    ]);
  printTable(
    'Save, `--ctl wait`, request',
    ['Mode', 'Rounds', 'Wait failed', 'Refused', 'Stale'],
    rows,
  );
  const [node, quiet, ignored] = await withServer(['server.js'], quietTimes);
  printTable(
    '`--ctl wait` with nothing to wait for',
    ['Case', 'Median', '`node -e 0`', 'Ratio', 'Target'],
    Object.entries({ 'A quiet app': quiet, 'After a save that does not count': ignored }).map(
      ([name, time]) => [name, ms(time), ms(node), times(time / node), 'at most 2×'],
    ),
  );
  const [polled, waited] = await withServer(['server.js'], restartTimes);
  printTable(
    'From a save to the new answer',
    ['Asking the server', 'With `--ctl wait`', 'Added', 'Target'],
    [[ms(polled), ms(waited), ms(waited - polled), 'at most 30 ms']],
  );
}
