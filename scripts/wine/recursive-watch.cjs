// A recursive fs.watch made of one plain watch per folder. Wine's own misses folders that were not
// opened after it began, and all below a folder that was already being watched.
const fs = require('node:fs');
const { join, sep } = require('node:path');

const { watch } = fs;

function watchTree(top, options, listener) {
  const root = watch(top, { ...options, recursive: false }, listener);
  const below = new Map();

  function leave(isGone) {
    for (const [folder, watcher] of below) {
      if (!isGone(folder)) continue;
      watcher.close();
      below.delete(folder);
    }
  }

  function enter(folder, isNew) {
    const report = (event, name) => name && root.emit('change', event, join(folder, name));
    let entries;
    try {
      if (folder) {
        if (!fs.lstatSync(join(top, folder)).isDirectory()) return;
        const watcher = watch(join(top, folder), { persistent: false }, report);
        below.set(
          folder,
          watcher.on('error', () => {}),
        );
      }
      entries = fs.readdirSync(join(top, folder), { withFileTypes: true });
    } catch {
      return;
    }
    for (const entry of entries) {
      // What a new folder holds may have come before its watch.
      if (isNew) report('rename', entry.name);
      else if (entry.isDirectory()) enter(join(folder, entry.name), false);
    }
  }

  root.on('change', (event, name) => {
    if (event !== 'rename' || !name) return;
    leave((folder) => `${folder}${sep}`.startsWith(`${name}${sep}`));
    enter(`${name}`, true);
  });
  root.on('close', () => leave(() => true));
  enter('', false);
  return root;
}

fs.watch = (...args) => (args[1]?.recursive ? watchTree(...args) : watch(...args));
require('node:module').syncBuiltinESMExports();
process.execArgv = process.execArgv.filter((flag) => flag !== `--require=${__filename}`);
