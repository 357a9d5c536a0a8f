// One edit in each framework's starter, against the starter's own dev script.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ms, printTable, times } from './measure.js';
import { enter, geometricMean, race, warmShare } from './race.js';
import { copyStarter, MARK, STARTERS } from './starter-apps.js';
import { RELOADER } from './tools.js';

/** Some dev scripts start to watch only after their app serves. */
const WATCHER_START_MS = 1500;

async function enterStarter(title, name, command) {
  const { edit, path, variables } = STARTERS[title];
  const { cwd, source } = copyStarter(title, name.replace(/\W+/g, '-'));
  const save = () => {
    const token = randomUUID();
    writeFileSync(join(cwd, edit[0]), source.replace(MARK, token));
    return { path, token };
  };
  const contestant = await enter(name, { cwd, save, first: save() }, command, variables);
  if (!name.startsWith('reloader')) await sleep(WATCHER_START_MS);
  return contestant;
}

export async function starters({ rounds = 3, only }) {
  const rows = [];
  const ratios = [];
  for (const [title, { ours, theirs }] of Object.entries(STARTERS)) {
    if (only && !title.includes(only)) continue;
    const commands = {
      reloader: [...RELOADER, '-V', ...ours],
      script: theirs,
      'reloader ahead': [...RELOADER, '-V', '--warm-dependencies', ...ours],
    };
    const { times: medians, details: warm } = await race(
      Object.entries(commands).map((entry) => () => enterStarter(title, ...entry)),
      { save: ({ app, served }) => served(app.save()) },
      rounds,
      ([first]) => warmShare(first),
    );
    const [our, their, ahead] = Object.values(medians.save);
    ratios.push(their / our);
    rows.push([title, ms(our), warm, ms(their), times(their / our), ms(ahead), times(our / ahead)]);
  }
  printTable(
    'Starters',
    [
      'Starter',
      'reloader',
      'Warm',
      'Its dev script',
      'Ratio',
      '`--warm-dependencies`',
      'Against our default',
    ],
    [...rows, ['Geometric mean', '', '', '', times(geometricMean(ratios)), '', '']],
  );
}
