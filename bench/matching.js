import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { median, ms, printTable, times, until } from './measure.js';
import { launch, RELOADER, usageOf } from './tools.js';
import { freshFolder } from './workspace.js';

const range = (count) => [...Array(count).keys()];
const pathOf = (index) =>
  `src/a${Math.floor(index / 500)}/b${Math.floor(index / 20)}/file${index}.js`;

/** The forms that ignore files are made of. None matches a file of the tree. */
const FORMS = [
  (n) => `*.ext${n}`,
  (n) => `build${n}/`,
  (n) => `/out${n}/cache`,
  (n) => `**/gen${n}/**`,
  (n) => `src/a${n % 40}/tmp${n}*`,
  (n) => `*-draft${n}-*.js`,
  (n) => `[Ll]og${n}`,
];
const rules = (count) => range(count).map((n) => FORMS[n % FORMS.length](n));
const listOf = (entries) => JSON.stringify(entries.map((entry) => entry.replace(/^\//, './')));

/** Waits until reloader has stopped using the CPU, and returns how much it has used. */
async function cpuWhenIdle(tool) {
  for (let before = -1; ; await sleep(400)) {
    const { cpuMs } = usageOf(tool.pid);
    if (cpuMs === before) return cpuMs;
    before = cpuMs;
  }
}

/** The CPU time from the start until every profile has run again for the changes. */
async function measure(cwd, { changes, gitignore = [], keys = '', profiles = 1 }) {
  const tables = range(profiles).map((n) => `[p${n}]\nscripts = [{ run = ["true"] }]\n${keys}`);
  writeFileSync(join(cwd, 'reloader.toml'), `all = true\n${tables.join('\n')}`);
  writeFileSync(join(cwd, '.gitignore'), gitignore.join('\n'));
  await sleep(200);
  const tool = launch([...RELOADER, '--json'], cwd);
  const count = (text) => tool.output.split(text).length - 1;
  await until(() => count('"type":"exit"') >= profiles);
  await cpuWhenIdle(tool);
  for (const index of range(changes)) writeFileSync(join(cwd, pathOf(index)), `// ${Date.now()}`);
  const cpuMs = await cpuWhenIdle(tool);
  const seen = count(`"${pathOf(changes - 1)}"`);
  await tool.stop();
  if (seen < profiles) throw new Error(`only ${seen} of ${profiles} profiles saw the last change`);
  return cpuMs;
}

/** The title, the number of files, and the cases. Each case is compared with the first. */
const COMPARISONS = [
  [
    '5,000 of 20,000 files changed',
    20_000,
    {
      'No rules': { changes: 5000 },
      '5,000 rules in .gitignore': { changes: 5000, gitignore: rules(5000) },
      '5,000 rules in ignore': { changes: 5000, keys: `ignore = ${listOf(rules(5000))}` },
      '200 patterns': { changes: 5000, keys: `patterns = ${listOf(['*.js', ...rules(199)])}` },
      '2,000 patterns': { changes: 5000, keys: `patterns = ${listOf(['*.js', ...rules(1999)])}` },
    },
  ],
  [
    'Changes at once, in 50,000 files',
    50_000,
    { '5,000': { changes: 5000 }, '50,000': { changes: 50_000 } },
  ],
  [
    '100 of 1,000 files changed',
    1000,
    {
      '20 profiles': { changes: 100, profiles: 20 },
      '200 profiles': { changes: 100, profiles: 200 },
    },
  ],
];

export async function matching({ rounds = 1, only = '' } = {}) {
  for (const [title, size, cases] of COMPARISONS.filter(([title]) => title.includes(only))) {
    const cwd = freshFolder(
      'matching',
      Object.fromEntries(range(size).map((n) => [pathOf(n), ''])),
    );
    const samples = Object.keys(cases).map(() => []);
    for (const _ of range(rounds))
      for (const [index, setup] of Object.values(cases).entries())
        samples[index].push(await measure(cwd, setup));
    const costs = samples.map(median);
    printTable(
      title,
      ['Case', 'CPU, with the start', 'Against the first'],
      Object.keys(cases).map((name, index) => [
        name,
        ms(costs[index]),
        times(costs[index] / costs[0]),
      ]),
    );
  }
  freshFolder('matching');
}
