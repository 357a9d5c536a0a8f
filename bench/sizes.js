// One edited file, in each kind of Express app.
import { generateApp, KINDS } from './app.js';
import { ms, printTable, times } from './measure.js';
import { enter, race } from './race.js';
import { PEERS, RELOADER, usageOf } from './tools.js';

const MODULES = 600;

export async function sizes({ rounds = 3 }) {
  const commands = {
    reloader: ({ entry }) => [...RELOADER, '-V', entry],
    'node --watch': (app) => PEERS['node --watch'](app, []),
  };
  const rows = [];
  for (const [kind, { title }] of Object.entries(KINDS)) {
    const entrants = Object.entries(commands).map(([name, commandFor]) => () => {
      const app = generateApp(kind, MODULES, name.replace(/\W/g, ''));
      return enter(name, app, commandFor(app));
    });
    const { times: medians, details } = await race(
      entrants,
      { save: ({ app, served }) => served(app.save()) },
      rounds,
      ([ours]) => usageOf(ours.standby()).megabytes,
    );
    const [ours, theirs] = Object.values(medians.save);
    rows.push([title, ms(ours), ms(theirs), times(theirs / ours), `${Math.round(details)} MB`]);
  }
  printTable(
    `One file, in an Express app of ${MODULES} modules`,
    ['App', ...Object.keys(commands), 'Ratio', 'Standby memory'],
    rows,
  );
}
