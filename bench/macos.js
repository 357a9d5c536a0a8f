// A Node app's restart through the code that macOS takes, with a quick `ps -A` and a slow one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { ms, printTable } from './measure.js';
import { enter, race } from './race.js';
import { generateTinyServer } from './tiny-server.js';
import { RELOADER } from './tools.js';
import { freshFolder } from './workspace.js';

const PRELOAD = fileURLToPath(new URL('../test/helpers/as-macos.cjs', import.meta.url));
/** About what `ps -A` takes on a busy Mac. */
const PS_DELAY_MS = 80;
const IDLE_MS = 10_000;

export async function macos({ rounds = 11 }) {
  const [node, cli] = RELOADER;
  const logs = freshFolder('macos-logs');
  const programsOf = ({ app }) =>
    readFileSync(app.log, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .filter(({ program }) => program && program !== node);
  const entrants = [0, PS_DELAY_MS].map((delay) => () => {
    const app = generateTinyServer(`macos-${delay}`);
    Object.assign(app, { first: { token: '0' }, log: join(logs, `${delay}`) });
    const command = [node, `--require=${PRELOAD}`, cli, '-V', 'server.js'];
    const variables = { TEST_MACOS_LOG: app.log, TEST_PS_DELAY: delay || '' };
    return enter(`reloader, ${delay}`, app, command, variables);
  });
  let version = 0;
  const save = ({ app, served }) => {
    app.save(++version);
    return served({ token: `${version}` });
  };
  const { times, details } = await race(entrants, { save }, rounds, async (contestants) => {
    const busy = contestants.map(programsOf);
    await sleep(IDLE_MS);
    return contestants.map((contestant, index) => [
      (busy[index].length / (rounds + 1)).toFixed(1),
      busy[index].filter(({ blocks }) => blocks).length,
      programsOf(contestant).length - busy[index].length,
    ]);
  });
  const [quick, slow] = Object.values(times.save);
  printTable(
    'A restart through the code for macOS',
    ['`ps -A`', 'Restart', 'Programs a restart', 'That block', `In ${IDLE_MS / 1000} idle seconds`],
    [
      ['As it is', ms(quick), ...details[0]],
      [`${PS_DELAY_MS} ms slower`, ms(slow), ...details[1]],
    ],
  );
}
