import { spawn } from '@lydell/node-pty';
import { quoted } from './project.ts';
import { RELOADER, Session } from './session.ts';

export const CTRL_C = '\x03';
export const CTRL_Z = '\x1a';
export const PROMPT = 'prompt>';

/** An interactive bash on a real pseudo-terminal, in which `reloader` is the built command. */
export class Terminal extends Session {
  static async open(project) {
    const terminal = new Terminal();
    project.write('.bin/reloader', `#!/bin/sh\nexec ${quoted(RELOADER)} "$@"\n`, 0o755);
    const env = terminal.environment({
      PS1: `${PROMPT} `,
      HOME: project.home,
      HISTFILE: '',
      BASH_SILENCE_DEPRECATION_WARNING: '1',
    });
    env.PATH = `${project.path('.bin')}:${env.PATH}`;
    const options = { cwd: project.root, env, name: 'xterm', cols: 200, rows: 50 };
    const pty = spawn('bash', ['--norc', '--noprofile', '--noediting', '-i'], options);
    pty.onData((text) => {
      terminal.raw += text;
    });
    pty.onExit(({ exitCode }) => {
      terminal.status = exitCode;
    });
    terminal.pid = pty.pid;
    terminal.input = pty;
    project.adopt(terminal);
    await terminal.sees(PROMPT);
    return terminal;
  }

  resize(columns) {
    this.input.resize(columns, 50);
  }

  /** As when the window is closed. */
  hangUp() {
    this.input.destroy();
  }

  override close() {
    return super.close('SIGHUP');
  }
}
