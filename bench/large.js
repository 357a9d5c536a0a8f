// One edited service in a NestJS app of 400 files, against the app's own `nest start --watch`.
import { setTimeout as sleep } from 'node:timers/promises';
import { drawChart } from './chart.js';
import { fetchText, mean, ms, printTable, times } from './measure.js';
import { FEATURES, generateNestApp } from './nest-app.js';
import { enter } from './race.js';
import { RELOADER, usageOf } from './tools.js';

const SCRIPT = 'npm run start:dev';
const TAKEOVER = `reloader ${SCRIPT}`;
const COMMANDS = [
  SCRIPT,
  TAKEOVER,
  'reloader src/main.ts',
  'reloader --warm-dependencies src/main.ts',
  'reloader --no-warm src/main.ts',
];

const QUIET_MS = 200;
/** The system counts CPU time in steps of 10 ms, so an idle tool shows one now and then. */
const QUIET_CPU_MS = 10;

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Returns a function that gives the CPU time of all the tool's processes since this call. */
function cpuMeter(tool) {
  const sample = () => new Map(tool.processes().map((pid) => [pid, usageOf(pid)]));
  const before = sample();
  return () => {
    const now = sample();
    const growth = (field) =>
      sum([...now].map(([pid, usage]) => usage[field] - (before.get(pid)?.[field] ?? 0)));
    // The whole time of a process that has ended goes to its parent, if that is still there.
    const ended = [...before].filter(([pid]) => !now.has(pid));
    const earlier = sum(ended.map(([, usage]) => usage.cpuMs + usage.childCpuMs));
    return growth('cpuMs') + Math.max(0, growth('childCpuMs') - earlier);
  };
}

/** Resolves when the tool has its next standby, if it makes one, and has stopped using the CPU. */
export async function rest(contestant) {
  await contestant.rest();
  for (let used = Infinity; used > QUIET_CPU_MS; ) {
    const meter = cpuMeter(contestant.tool);
    await sleep(QUIET_MS);
    used = meter();
  }
}

/** Saves once. Resolves with the time until the answer, and the CPU time until all is quiet again. */
export async function timeSave(contestant) {
  const meter = cpuMeter(contestant.tool);
  const took = await contestant.served(contestant.app.save());
  await rest(contestant);
  return { took, cpuMs: meter() };
}

/** Every command must find the entities and the asset, and a takeover must keep the plugin's work. */
async function checkAnswers(contestants) {
  for (const { name, port } of contestants) {
    if ((await fetchText(port, '/mail')) !== `Welcome to ${FEATURES} entities`)
      throw new Error(`${name}: the app lacks its entities or its asset`);
  }
  const [script, takeover] = [SCRIPT, TAKEOVER].map((line) =>
    contestants.find(({ name }) => name === line),
  );
  if (!takeover) return;
  const expected = await fetchText(script.port, '/docs-json');
  if (!expected?.includes('"price"')) throw new Error('the Swagger plugin did not run');
  if ((await fetchText(takeover.port, '/docs-json')) !== expected)
    throw new Error(`${TAKEOVER}: the OpenAPI document differs`);
}

function commandOf(line) {
  const [program, ...args] = line.split(' ');
  return program === 'reloader' ? [...RELOADER, '-V', ...args] : [program, ...args];
}

export async function large({ rounds = 8, only }) {
  const lines = COMMANDS.filter((line) => line === SCRIPT || !only || line.includes(only));
  const contestants = [];
  const saves = lines.map(() => []);
  try {
    for (const line of lines) {
      const app = generateNestApp(line.replace(/\W+/g, '-'));
      contestants.push(await enter(line, app, commandOf(line)));
      await rest(contestants.at(-1));
    }
    // The tools take turns, so that all meet the same noise. No save is left out.
    for (let round = 0; round < rounds; round++) {
      for (const [index, contestant] of contestants.entries())
        saves[index].push(await timeSave(contestant));
    }
    await checkAnswers(contestants);
  } finally {
    await Promise.all(contestants.map(({ tool }) => tool.stop()));
  }
  const results = saves.map((own) => ({
    took: mean(own.map(({ took }) => took)),
    slowest: Math.max(...own.map(({ took }) => took)),
    cpuMs: mean(own.map(({ cpuMs }) => cpuMs)),
  }));
  const [script] = results;
  printTable(
    `A NestJS app of 400 files, as means of ${rounds} saves`,
    [
      'Command',
      'Until it answers',
      'Slowest',
      'Speed-up',
      'CPU for a save',
      'CPU against the script',
    ],
    results.map(({ took, slowest, cpuMs }, index) => [
      `\`${lines[index]}\``,
      ...[ms(took), ms(slowest), times(script.took / took)],
      ...[ms(cpuMs), times(cpuMs / script.cpuMs)],
    ]),
  );
  console.log(
    '\nEach timed save comes after the standby is ready. Its CPU includes building the next standby.',
  );
  if (!only)
    drawChart(
      'A NestJS app of 400 files: from a save until the new code answers',
      lines.map((line, index) => [line, results[index].took]),
    );
}
