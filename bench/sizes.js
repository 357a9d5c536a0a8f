// One edited file, in each kind of app and at two sizes.
import { generateApp, KINDS } from './app.js';
import { ms, printTable, times } from './measure.js';
import { enter, race } from './race.js';
import { PEERS, RELOADER, usageOf } from './tools.js';

export async function sizes({ rounds = 7 }) {
  const commands = {
    reloader: ({ entry }) => [...RELOADER, '-V', entry],
    'node --watch': (app) => PEERS['node --watch'](app, []),
  };
  const rows = [];
  for (const modules of [60, 600]) {
    for (const [kind, { title }] of Object.entries(KINDS)) {
      const entrants = Object.entries(commands).map(([name, commandFor]) => () => {
        const app = generateApp(kind, modules, name.replace(/\W/g, ''));
        return enter(name, app, commandFor(app));
      });
      const { times: medians, details } = await race(
        entrants,
        { save: ({ app, served }) => served(app.save()) },
        rounds,
        ([ours]) => usageOf(ours.standby()).megabytes,
      );
      const [ours, theirs] = Object.values(medians.save);
      rows.push([
        `${title}, ${modules}`,
        ms(ours),
        ms(theirs),
        times(theirs / ours),
        `${Math.round(details)} MB`,
      ]);
    }
  }
  printTable(
    'One file, by kind and size',
    ['App, modules', ...Object.keys(commands), 'Ratio', 'Standby memory'],
    rows,
  );
}
