// The app of a second checkout fails on the first one's port, and its error does not say who has it.
import { readlinkSync } from 'node:fs';
import { system } from '../run/process/current-system.ts';
import { attempt } from '../support/attempt.ts';
import { ReloaderError } from '../support/errors.ts';
import { allInstances } from './client.ts';
import type { Answer, ProfileAnswer } from './protocol.ts';

const IN_USE = /^.*(EADDRINUSE|address already in use|port \d+ is (already )?in use).*$/gim;
/** As in `:::3000`, `0.0.0.0:80`, `('::', 8000)` and `port 5000`. A log's time does not match. */
const PORT = /(?:(?:\.\d+|::1?\]?|localhost| ):|', |port )(\d{2,5})\b/i;

async function otherInstances(): Promise<Answer[]> {
  // A hint is not worth an error, such as from a socket that cannot be reached.
  const all = await allInstances().catch(() => undefined);
  return all?.answers.filter(({ pid }) => pid !== process.pid) ?? [];
}

async function holderOf(port: number, others: readonly Answer[]): Promise<string | undefined> {
  const instance = others.find(({ profiles }) =>
    profiles.some((each) => each.pid && (each.port === port || each.url?.endsWith(`:${port}`))),
  );
  if (instance) return `pid ${instance.pid}, the reloader in ${instance.cwd}`;
  const [pid] = await system.portOwners(port);
  if (!pid) return undefined;
  const cwd = attempt(() => readlinkSync(`/proc/${pid}/cwd`));
  return cwd ? `pid ${pid}, in ${cwd}` : `pid ${pid}`;
}

/** Says who holds the port, if a profile has failed because its port is in use. */
export async function explainPortClash(
  { name, port: known, url, output }: ProfileAnswer,
  args: readonly string[],
): Promise<string | undefined> {
  const complaints = output?.text.match(IN_USE);
  const isUnseen = output?.partial && !output.text;
  if (!complaints && !isUnseen) return undefined;
  const others = await otherInstances();
  // Some programs do not name the port. The same command in another checkout then shows it.
  const twin = others
    .filter((each) => `${each.args}` === `${args}`)
    .flatMap(({ profiles }) => profiles)
    .find((each) => each.name === name && each.pid);
  const port = Number(PORT.exec(`${complaints}`)?.[1] ?? known ?? twin?.port);
  const holder = port > 0 && (await holderOf(port, others));
  if (!holder) return undefined;
  return `port ${port} is held by ${holder}. For a free port in each checkout, use --proxy auto (in a config, proxy = "auto")${url ? ', set no fixed port,' : ''} and have the app listen on $PORT.`;
}

/** Rethrows an error. If the proxy's port is in use, the message then says who holds it. */
export async function explainProxyClash(error: Error): Promise<never> {
  const { code, port } = (error.cause ?? {}) as { code?: string; port?: number };
  const holder = code === 'EADDRINUSE' && port && (await holderOf(port, await otherInstances()));
  if (!holder) throw error;
  throw new ReloaderError(
    `cannot open the proxy on port ${port}: it is in use by ${holder}. For a free port in each checkout, use --proxy auto (in a config, proxy = "auto").`,
  );
}
