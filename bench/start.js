import { generateApp, KINDS } from './app.js';
import { freePort, median, ms, printTable, times, untilServed } from './measure.js';
import { launch, RELOADER, TSX } from './tools.js';
import { freshFolder, WORKSPACE } from './workspace.js';

async function firstStart(app, command) {
  const port = await freePort();
  const saved = app.save();
  // tsx keeps its cache in the temporary folder.
  const tool = launch([...command, app.entry], app.cwd, {
    PORT: port,
    TMPDIR: freshFolder('empty-cache'),
  });
  const took = await untilServed(port, saved);
  await tool.stop();
  return took;
}

async function timeToExit(command) {
  const startedAt = performance.now();
  const tool = launch(command, WORKSPACE);
  await tool.exited;
  return performance.now() - startedAt;
}

/** Measures two things in turns, so that both meet the same noise. */
async function compare(title, rounds, ours, theirs) {
  const samples = [];
  for (let round = 0; round < rounds; round++) samples.push([await ours(), await theirs()]);
  const [our, their] = [0, 1].map((side) => median(samples.map((pair) => pair[side])));
  return [title, ms(our), ms(their), times(our / their)];
}

export async function start() {
  const rows = [];
  for (const kind of ['esm', 'cjs']) {
    const app = generateApp(kind, 60);
    const title = `${KINDS[kind].title}, 60, against \`tsx FILE\``;
    rows.push(
      await compare(
        title,
        7,
        () => firstStart(app, RELOADER),
        () => firstStart(app, TSX),
      ),
    );
  }
  const version = () => timeToExit([...RELOADER, '--version']);
  rows.push(
    await compare('`--version`, against `node -e 0`', 21, version, () =>
      timeToExit([process.execPath, '-e', '0']),
    ),
  );
  printTable(
    'First start, with an empty cache',
    ['Start', 'reloader', 'Other', 'Its time over the other'],
    rows,
  );
}
