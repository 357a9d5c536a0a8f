// Preloaded into reloader on Linux, which then takes the code that it takes on macOS.
//   TEST_MACOS_LOG   a file that gets a line of JSON for each program started and each watch
//   TEST_PS_DELAY    milliseconds by which each `ps -A` is slowed
//   TEST_NO_FSEVENTS makes every watch fail, as when FSEvents cannot start
const childProcess = require('node:child_process');
const { EventEmitter } = require('node:events');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const os = require('node:os');
const path = require('node:path');

const { TEST_MACOS_LOG, TEST_PS_DELAY, TEST_NO_FSEVENTS } = process.env;

Object.defineProperty(process, 'platform', { value: 'darwin' });
os.type = () => 'Darwin';

function record(entry) {
  if (TEST_MACOS_LOG) fs.appendFileSync(TEST_MACOS_LOG, `${JSON.stringify(entry)}\n`);
}

/** Apple's `ps` prints CPU time in hundredths of a second, and Linux's in whole seconds. */
const CPU_TIME = `for pid in $(ps "$@"); do
  awk '{ sub(/.*\\) /, ""); t = $12 + $13; printf "%3d:%05.2f\\n", t / 6000, t % 6000 / 100 }' /proc/$pid/stat
done`;

/** The arguments of `spawn` that make a program behave as it does on a Mac. */
function asOnMac(program, args, options) {
  const viaShell = (script, words) => ['/bin/sh', ['-c', script, 'sh', ...words], options];
  if (program === 'ps' && args.includes('-A') && TEST_PS_DELAY)
    return viaShell(`sleep ${TEST_PS_DELAY / 1000}; exec ps "$@"`, args);
  if (program === 'ps' && args.includes('time='))
    return viaShell(CPU_TIME, args.with(args.indexOf('time='), 'pid='));
  if (!options.shell && !/^\/(usr\/)?bin\/(ba)?sh$/.test(program)) return [program, args, options];
  const kept = Object.entries(options.env ?? process.env).filter(
    ([name]) => !/^(DYLD_|LD_LIBRARY_PATH$)/.test(name),
  );
  return [program, args, { ...options, env: Object.fromEntries(kept) }];
}

for (const name of ['spawn', 'spawnSync', 'execFile', 'execFileSync', 'exec', 'execSync']) {
  const original = childProcess[name];
  childProcess[name] = (program, ...rest) => {
    const args = Array.isArray(rest[0]) ? rest[0] : [];
    record({ program, args, blocks: name.endsWith('Sync') });
    if (!name.startsWith('spawn')) return original(program, ...rest);
    return original(...asOnMac(program, args, rest.find((each) => !Array.isArray(each)) ?? {}));
  };
}

// libuv has one FSEvents stream for all watches. It delivers an event at once after a quiet time,
// and otherwise in batches. It loses events while it is replaced, and in a storm, and says nothing.
const LATENCY_MS = 50;
const SWITCH_MS = 10;
const LONGEST_BATCH = 1024;
const { watch } = fs;
let batch = [];
let timer;
let deafUntil = 0;

function deliver() {
  const events = batch;
  batch = [];
  timer = events.length > 0 ? setTimeout(deliver, LATENCY_MS).unref() : undefined;
  for (const [watcher, ...event] of events) watcher.emit('change', ...event);
}

function queue(...event) {
  if (performance.now() < deafUntil || batch.length >= LONGEST_BATCH) return;
  batch.push(event);
  if (!timer) timer = setTimeout(deliver, 1).unref();
}

/** A watch on a path and, if recursive, all below it. Like FSEvents, it outlives the directory. */
class StreamWatcher extends EventEmitter {
  handles = new Map();

  constructor(root, isRecursive) {
    super();
    Object.assign(this, { root, isRecursive });
    this.add('', false);
    deafUntil = performance.now() + SWITCH_MS;
  }

  /** @param isNew Whether what the directory holds was made before inotify could report it. */
  add(directory, isNew) {
    const full = path.join(this.root, directory);
    const handle = watch(full, (type, name) =>
      this.changed(type, path.join(directory, name ?? '')),
    );
    this.handles.get(directory)?.close();
    this.handles.set(
      directory,
      handle.on('error', () => {}),
    );
    if (!this.isRecursive) return;
    for (const entry of fs.readdirSync(full, { withFileTypes: true })) {
      const name = path.join(directory, entry.name);
      if (isNew) queue(this, 'rename', name);
      if (entry.isDirectory()) this.enter(name, isNew);
    }
  }

  enter(name, isNew) {
    try {
      if (fs.lstatSync(path.join(this.root, name)).isDirectory()) this.add(name, isNew);
    } catch (error) {
      if (!['ENOENT', 'ENOTDIR', 'EACCES', 'ENAMETOOLONG'].includes(error.code)) throw error;
    }
  }

  changed(type, name) {
    queue(this, type, name);
    if (type === 'rename' && this.isRecursive) this.enter(name, true);
  }

  close() {
    for (const handle of this.handles.values()) handle.close();
    this.removeAllListeners('change');
    deafUntil = performance.now() + SWITCH_MS;
  }

  ref() {
    for (const handle of this.handles.values()) handle.ref();
    return this;
  }

  unref() {
    for (const handle of this.handles.values()) handle.unref();
    return this;
  }
}

fs.watch = (root, ...rest) => {
  const isRecursive = Boolean(rest[0]?.recursive);
  record({ watch: root, isRecursive });
  const watcher = new StreamWatcher(root, isRecursive);
  if (typeof rest.at(-1) === 'function') watcher.on('change', rest.at(-1));
  // The stream starts in a thread of its own, so its failure arrives as an event.
  const failure = Object.assign(new Error('EMFILE: too many open files, watch'), {
    code: 'EMFILE',
  });
  if (TEST_NO_FSEVENTS)
    setImmediate(() => watcher.listenerCount('error') > 0 && watcher.emit('error', failure));
  return watcher;
};

syncBuiltinESMExports();
