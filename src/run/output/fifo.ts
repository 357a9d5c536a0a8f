import { spawnSync } from 'node:child_process';
import { constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Opens a real pipe, if it can. Node's own "pipes" are sockets: stdout and stderr cannot share
 * one, and on Linux `echo > /dev/stderr` fails on them. Close `writeFd` once the child has it.
 */
export function openFifo(): { reader: Socket; writeFd: number } | undefined {
  // On macOS, Node is not told when the last writer of a FIFO has left.
  if (process.platform !== 'linux') return undefined;
  let directory: string | undefined;
  try {
    directory = mkdtempSync(join(tmpdir(), 'reloader-'));
    const path = join(directory, 'output');
    spawnSync('mkfifo', [path], { stdio: 'ignore' });
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const writeFd = openSync(path, constants.O_WRONLY);
    return { reader: new Socket({ fd, readable: true, writable: false }), writeFd };
  } catch {
    // Without `mkfifo` or a temporary directory, the caller makes do with a socket.
    return undefined;
  } finally {
    if (directory) rmSync(directory, { recursive: true, force: true });
  }
}
