import { setTimeout as sleep } from 'node:timers/promises';

const TIMEOUT_MS = Number(process.env.TEST_TIMEOUT_MS ?? 45_000);

/** Resolves with the first truthy result. `describe` says what was awaited, and what was seen. */
export async function until(condition, describe = () => `${condition}`) {
  const deadline = Date.now() + TIMEOUT_MS;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${describe()}`);
    await sleep(15);
  }
}
