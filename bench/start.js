// From the launch until the app serves.
import { generateApp, KINDS } from './app.js';
import { freePort, median, ms, printTable, times, untilServed } from './measure.js';
import { launch, PEERS, RELOADER } from './tools.js';
import { freshFolder, WORKSPACE } from './workspace.js';

async function timeToServe(app, command, variables) {
  const port = await freePort();
  const tool = launch(command, app.cwd, { PORT: port, ...variables });
  const took = await untilServed(port, app.first);
  // Caches are written once the app is up.
  await new Promise((resolve) => setTimeout(resolve, 500));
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

export async function start({ rounds = 5 }) {
  const app = generateApp('esm', 60);
  const ours = (variables) => timeToServe(app, [...RELOADER, app.entry], variables);
  const theirs = () => timeToServe(app, PEERS['node --watch'](app, []));
  const title = (caches) => `${KINDS.esm.title}, 60, ${caches} caches, against \`node --watch\``;
  await ours();
  printTable(
    'First start',
    ['Start', 'reloader', 'Other', 'Its time over the other'],
    [
      await compare(title('filled'), rounds, ours, theirs),
      await compare(
        title('empty'),
        rounds,
        () => ours({ XDG_CACHE_HOME: freshFolder('empty-cache') }),
        theirs,
      ),
      await compare(
        '`--version`, against `node -e 0`',
        21,
        () => timeToExit([...RELOADER, '--version']),
        () => timeToExit([process.execPath, '-e', '0']),
      ),
    ],
  );
}
