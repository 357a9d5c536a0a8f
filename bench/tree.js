import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ms, printTable, until } from './measure.js';
import { launch, NODEMON, RELOADER, usageOf } from './tools.js';
import { freshFolder } from './workspace.js';

const DIRECTORIES = 5000;
const FILES = 100_000;
const IDLE_MS = 5000;

const pathOf = (index) => `src/a${index % 100}/b${index % DIRECTORIES}/f${index}.js`;

async function measure(name, command, cwd) {
  const tool = launch(command, cwd);
  const runs = () => tool.output.split('app ran').length - 1;
  let edits = 0;
  // Edits go on until one counts, and far enough apart to let a dwell end.
  const editor = setInterval(
    () => writeFileSync(join(cwd, pathOf(FILES - 1)), `// ${++edits}`),
    200,
  );
  const took = await until(() => runs() > 1, 120_000);
  clearInterval(editor);
  // V8 tidies its heap a few times, eight seconds apart, after the scan.
  await sleep(40_000);
  const before = usageOf(tool.pid);
  await sleep(IDLE_MS);
  const after = usageOf(tool.pid);
  await tool.stop();
  return [name, ms(took), `${Math.round(before.megabytes)} MB`, ms(after.cpuMs - before.cpuMs)];
}

export async function tree() {
  const files = Object.fromEntries([...Array(FILES).keys()].map((index) => [pathOf(index), '']));
  const cwd = freshFolder('tree', { ...files, 'app.js': "console.log('app ran')" });
  const rows = [
    await measure('reloader', [...RELOADER, 'app.js'], cwd),
    await measure('nodemon', [...NODEMON, 'app.js'], cwd),
  ];
  printTable(
    '100,000 files in 5,000 directories',
    ['Tool', 'Until an edit counts', 'Memory', `CPU in ${IDLE_MS / 1000} idle seconds`],
    rows,
  );
  freshFolder('tree');
}
