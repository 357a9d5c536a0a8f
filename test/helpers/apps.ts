import { createServer } from 'node:net';

/** A script that prints a word and keeps running. */
export const app = (word, more = '') =>
  `${more}\nconsole.log('${word}');\nsetInterval(() => {}, 1e6);\n`;

/** A script that listens on a port and says so. */
export const listener = (port) =>
  `require('net').createServer().listen(${port}, '127.0.0.1', () => console.log('listens'));`;

/** Shell code that waits until the test creates a file beside the project. */
export const gate = (name) => `until [ -e ../${name} ]; do sleep 0.02; done`;

/** The same, as JavaScript that then runs `code`. */
export const afterGate = (name, code) =>
  `{ const timer = setInterval(() => { if (process.getBuiltinModule('fs').existsSync('../${name}')) { clearInterval(timer); ${code} } }, 10); }`;

// Below the range from which the system hands out ports, and apart for each test file.
let nextPort = 10_000 + (process.pid % 220) * 100;

export async function isFree(port) {
  const server = createServer();
  const listens = await new Promise((resolve) =>
    server.on('error', () => resolve(false)).listen(port, '127.0.0.1', () => resolve(true)),
  );
  await new Promise((resolve) => server.close(resolve));
  return listens;
}

export async function freePort() {
  for (;;) {
    const port = nextPort++;
    if (await isFree(port)) return port;
  }
}
