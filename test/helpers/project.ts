import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { helperPath, IS_WINDOWS } from './platform.ts';
import { RELOADER, Session } from './session.ts';

const HOME_VARIABLES = IS_WINDOWS
  ? ['HOME', 'USERPROFILE', 'LOCALAPPDATA', 'TEMP', 'TMP']
  : ['HOME', 'TMPDIR'];

export const quoted = (words) =>
  words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');

/** A throwaway directory. It and all that runs in it end with the test. */
export class Project {
  readonly home = fs.realpathSync.native(fs.mkdtempSync(join(tmpdir(), 'reloader-test-')));
  readonly root;
  private readonly sessions = [];

  constructor(t, files = {}, folder = 'project') {
    this.root = join(this.home, folder);
    fs.mkdirSync(this.root, { recursive: true });
    this.writeAll(files);
    t?.after(() => this.close());
  }

  path(name = '.') {
    return join(this.root, name);
  }

  write(name, content = `${Math.random()}\n`, mode = 0o644) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    const isData = typeof content === 'object' && !Buffer.isBuffer(content);
    fs.writeFileSync(this.path(name), isData ? JSON.stringify(content) : content, { mode });
  }

  writeAll(files) {
    for (const [name, content] of Object.entries(files))
      this.write(name, content, `${content}`.startsWith('#!') ? 0o755 : 0o644);
  }

  read(name) {
    return this.has(name) ? fs.readFileSync(this.path(name), 'utf8') : undefined;
  }

  has(name) {
    return fs.existsSync(this.path(name));
  }

  remove(name) {
    fs.rmSync(this.path(name), { recursive: true });
  }

  rename(from, to) {
    fs.renameSync(this.path(from), this.path(to));
  }

  link(name, target) {
    fs.mkdirSync(dirname(this.path(name)), { recursive: true });
    fs.symlinkSync(target, this.path(name));
  }

  adopt(session) {
    this.sessions.push(session);
    return session;
  }

  spawn(command, { env = {}, ...options } = {}) {
    const settings = {
      cwd: this.root,
      env: { ...Object.fromEntries(HOME_VARIABLES.map((name) => [name, this.home])), ...env },
      ...options,
    };
    return this.adopt(new Session().spawn(command, settings));
  }

  /** Starts reloader. */
  start(args = [], options = {}) {
    return this.spawn([...RELOADER, ...args], options);
  }

  /** Starts reloader with one pipe for stdout and stderr, which keeps them in order. */
  startMerged(args = [], options = {}) {
    if (!IS_WINDOWS) return this.shell(`reloader ${quoted(args)} 2>&1`, options);
    return this.spawn(
      [process.execPath, helperPath('merge-output.cjs'), ...RELOADER, ...args],
      options,
    );
  }

  /** Runs reloader to its end. */
  async run(args = [], options = {}) {
    const session = this.start(args, options);
    await session.ended();
    return session;
  }

  /** Runs a shell command, in which `reloader` is the built command. */
  shell(script, options = {}) {
    const reloader = `reloader() { exec ${quoted(RELOADER)} "$@"; }`;
    return this.spawn(['sh', '-c', `${reloader}\n${script}`], options);
  }

  async close() {
    try {
      await Promise.all(this.sessions.map((session) => session.close()));
    } finally {
      // Windows may hold on to the files of a process for a moment after its end.
      fs.rmSync(this.home, { recursive: true, force: true, maxRetries: 5 });
    }
  }
}

/** Starts reloader in a project that has this `reloader.toml`. */
export function configured(t, config, files = {}, args = []) {
  const project = new Project(t, { 'reloader.toml': config, ...files });
  return { project, session: project.start(args) };
}
