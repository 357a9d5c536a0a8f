import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { delimiter, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { helperPath, IS_WINDOWS, NODE_FLAGS } from './platform.ts';
import { commandOf, isAlive, markedProcesses, markProcess } from './processes.ts';
import { until } from './wait.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = `${ROOT}dist/cli.js`;
/** The words that start the built command. */
export const RELOADER = [process.execPath, ...NODE_FLAGS, CLI];

/** A run that has ended badly. The screen says "crashed" of a server, and "failed" of a task. */
export const FAILED = /(?:crashed|failed) with status \d+/;

// These would leak the test runner's or the machine's settings into the apps.
const LEAKS =
  /^(NODE_(TEST_\w+|OPTIONS|EXTRA_CA_CERTS)|(NO|FORCE)_COLOR|VIRTUAL_ENV|XDG_\w+|npm_.*|PATH)$/i;
const PATH_NAME = IS_WINDOWS ? 'Path' : 'PATH';

/** A running command and all that it has printed. */
export class Session {
  stdout = '';
  stderr = '';
  /** The whole lines of both streams, in the order of arrival, so that neither splits the other's. */
  raw = '';
  private readonly partial = { stdout: '', stderr: '' };
  pid;
  status;
  readonly mark = randomUUID();
  closeSignal = IS_WINDOWS ? 'SIGINT' : 'SIGTERM';
  protected input;

  environment(env) {
    const inherited = Object.entries(process.env).filter(([name]) => !LEAKS.test(name));
    return {
      ...Object.fromEntries(inherited),
      [PATH_NAME]: dirname(process.execPath) + delimiter + process.env.PATH,
      TEST_MARK: this.mark,
      ...env,
    };
  }

  spawn([program, ...args], { env, ...options }) {
    // On Windows, `windowsHide` gives it a console of its own, where Ctrl-C reaches nothing else.
    const child = spawn(program, args, {
      windowsHide: true,
      ...options,
      env: this.environment(env),
    });
    markProcess(this.mark, child.pid);
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        this[name] += text;
        const unread = this.partial[name] + text;
        const end = unread.lastIndexOf('\n') + 1;
        this.raw += unread.slice(0, end);
        this.partial[name] = unread.slice(end);
      });
    }
    child.stdin?.on('error', () => {});
    child.on('close', (code, signal) => {
      this.status = code ?? signal;
    });
    this.pid = child.pid;
    this.input = child.stdin;
    return this;
  }

  get output() {
    const rest = Object.values(this.partial).filter(Boolean).join('\n');
    return (
      stripVTControlCharacters(this.raw + rest)
        // The spaces with which reloader gets to the start of a line.
        .replace(/^(.*?) {200}\r/gm, (_, open) => open && `${open}\n`)
        .replaceAll('\r', '')
        // The padding after a profile's name depends on the other names. `raw` keeps it.
        .replace(/^(\[[\w.:@/-]+\]) +/gm, '$1 ')
    );
  }

  /** The first group, or else the whole, of each match. */
  all(pattern) {
    const source = pattern.source ?? pattern.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
    return [...this.output.matchAll(new RegExp(source, 'gm'))].map((match) => match[1] ?? match[0]);
  }

  count(pattern) {
    return this.all(pattern).length;
  }

  /** Waits for a pattern to have been printed so many times in all, and returns that match. */
  async sees(pattern, times = 1) {
    const describe = () => `${pattern} (${times}×) in:\n${this.output.slice(-5000)}`;
    await until(() => this.count(pattern) >= times || this.status !== undefined, describe);
    assert.ok(this.count(pattern) >= times, `It ended with ${this.status} before ${describe()}`);
    return this.all(pattern)[times - 1];
  }

  /** The lines that name changed files. */
  get changes() {
    return this.all(/^\[[^\]]+\] (.* (?:created|modified|deleted|moved)\b.*)$/);
  }

  /** What `--json` has written. */
  events(type?) {
    const events = this.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
    return events.filter((event) => !type || event.type === type);
  }

  send(text) {
    this.input.write(text);
  }

  type(line) {
    this.send(`${line}\n`);
  }

  /** On Windows, SIGINT is a Ctrl-C, and any other signal kills. */
  signal(name) {
    assert.ok(this.pid > 1);
    if (IS_WINDOWS && name === 'SIGINT')
      execFileSync(process.execPath, [helperPath('press-ctrl-c.cjs'), `${this.pid}`]);
    else process.kill(this.pid, name);
  }

  async ended() {
    await until(
      () => this.status !== undefined,
      () => `the end of:\n${this.output.slice(-5000)}`,
    );
    return this.status;
  }

  async isGone() {
    await until(
      () => markedProcesses(this.mark).length === 0,
      () => `the end of ${markedProcesses(this.mark).map(commandOf).join(', ')}`,
    );
  }

  /** Ends the command, and fails if it leaves a process or has shown a stack trace of its own. */
  async close(signal = this.closeSignal) {
    try {
      if (this.status === undefined && markedProcesses(this.mark).includes(this.pid)) {
        this.signal(signal);
        await until(() => !isAlive(this.pid));
      }
      await this.isGone();
    } finally {
      for (const pid of markedProcesses(this.mark)) process.kill(pid, 'SIGKILL');
    }
    assert.doesNotMatch(this.output, /MaxListenersExceeded/);
    assert.doesNotMatch(this.output, /^\s+at .*[\\/]dist[\\/](?!preload|hooks)[\w-]+\.c?js:\d/m);
  }
}
