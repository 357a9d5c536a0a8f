import { Agent, get } from 'node:http';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** The body of a 200 answer, or undefined. */
export function fetchText(port, path = '/', agent = new Agent()) {
  return new Promise((resolve) => {
    get({ host: '127.0.0.1', port, path, agent }, (response) => {
      let body = '';
      response.on('data', (chunk) => {
        body += chunk;
      });
      response.on('close', () =>
        resolve(response.complete && response.statusCode === 200 ? body : undefined),
      );
    }).on('error', () => resolve(undefined));
  });
}

/** Resolves with the milliseconds that it took, or with undefined after the limit. */
export async function until(condition, limit = 180_000) {
  const startedAt = performance.now();
  while (!(await condition())) {
    if (performance.now() - startedAt > limit) return undefined;
    await sleep(4);
  }
  return performance.now() - startedAt;
}

export async function untilServed(port, { path, token, isPrefix }) {
  const isNew = (text) => (isPrefix ? text?.startsWith(token) : text === token);
  const took = await until(async () => isNew(await fetchText(port, path)));
  if (took === undefined) throw new Error(`the new code never answered at ${path}`);
  return took;
}

export function printTable(title, header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map(
    (cells) => `| ${cells.join(' | ')} |`,
  );
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

export const ms = (value) => (value === undefined ? 'n/a' : `${Math.round(value)} ms`);
export const times = (value) => `${value.toFixed(value < 2 ? 2 : 1)}×`;
