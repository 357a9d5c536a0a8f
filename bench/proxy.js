import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { fetchText, freePort, median, printTable, until } from './measure.js';
import { generateTinyServer } from './tiny-server.js';
import { launch, NODEMON, RELOADER } from './tools.js';

const CLIENTS = 4;

/** An answer is stale if it comes from code older than the last save before its request. */
async function underLoad(name, port, save, rounds) {
  const counts = { requests: 0, failed: 0, stale: 0 };
  let version = 0;
  let isOver = false;
  await until(() => fetchText(port));
  await sleep(1000);
  const client = async () => {
    const agent = new Agent({ keepAlive: true });
    while (!isOver) {
      const saved = version;
      const answer = await fetchText(port, '/', agent);
      counts.requests++;
      if (answer === undefined) counts.failed++;
      else if (Number(answer) < saved) counts.stale++;
      await sleep(10);
    }
    agent.destroy();
  };
  const clients = Array.from({ length: CLIENTS }, client);
  while (version < rounds) {
    save(++version);
    await until(async () => (await fetchText(port)) === `${version}`, 10_000);
    await sleep(400);
  }
  isOver = true;
  await Promise.all(clients);
  return [name, ...Object.values(counts)];
}

async function latencies(ports) {
  const sides = ports.map((port) => ({ port, agent: new Agent({ keepAlive: true }), samples: [] }));
  for (let round = 0; round < 2000; round++) {
    for (const { port, agent, samples } of sides) {
      const startedAt = performance.now();
      await fetchText(port, '/', agent);
      samples.push(performance.now() - startedAt);
    }
  }
  for (const { agent } of sides) agent.destroy();
  return sides.map(({ samples }) => median(samples));
}

export async function proxy({ rounds = 20 }) {
  const [port, front] = [await freePort(), await freePort()];
  let { cwd, save } = generateTinyServer('proxy');
  let tool = launch([...RELOADER, '--port', port, '--proxy', front, 'server.js'], cwd, {
    PORT: port,
  });
  const rows = [await underLoad('reloader --proxy', front, save, rounds)];
  const [direct, proxied] = await latencies([port, front]);
  await tool.stop();
  ({ cwd, save } = generateTinyServer('proxy'));
  tool = launch([...NODEMON, 'server.js'], cwd, { PORT: port });
  rows.push(await underLoad('nodemon', port, save, rounds));
  await tool.stop();
  printTable(
    `${rounds} restarts under steady requests`,
    ['Tool', 'Requests', 'Failed', 'Stale'],
    rows,
  );
  printTable(
    'Median latency',
    ['Direct', 'Through the proxy', 'Added'],
    [[direct, proxied, proxied - direct].map((time) => `${time.toFixed(2)} ms`)],
  );
}
