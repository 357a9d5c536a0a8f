import { createHash } from 'node:crypto';
import { stripVTControlCharacters } from 'node:util';
import type { Profile } from '../config/profile.ts';
import type { Lifecycle } from '../lifecycle/lifecycle.ts';
import type { Transition } from '../lifecycle/transitions.ts';
import { system } from '../run/process/current-system.ts';
import { codeOf, messageOf, ReloaderError } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import { accepts } from './loopback.ts';
import type { Pages } from './pages.ts';
import { ProxyServer } from './proxy.ts';

const SHOWN_CHARACTERS = 32_000;
/** Where `proxy = "auto"` looks: above the usual ports, and below those that the system hands out. */
const FIRST_AUTO_PORT = 20_000;
const AUTO_PORTS = 10_000;
const AUTO_ATTEMPTS = 100;

async function listenOn(port: number): Promise<ProxyServer> {
  const proxy = new ProxyServer(port);
  try {
    await proxy.listen();
    return proxy;
  } catch (cause) {
    await proxy.close();
    const reason = codeOf(cause) === 'EADDRINUSE' ? 'it is in use' : messageOf(cause);
    const message = `cannot open the proxy on port ${port}: ${reason}. Pick another "proxy" port, or "auto".`;
    throw Object.assign(new ReloaderError(message), { cause });
  }
}

/** Begins at a port that follows from the directory, so that a checkout keeps its address. */
async function listenOnFreePort({ cwd, name }: Profile): Promise<ProxyServer> {
  const start = createHash('sha256').update(`${cwd}\0${name}`).digest().readUInt32BE();
  for (let attempt = 0; attempt < AUTO_ATTEMPTS; attempt++) {
    const port = FIRST_AUTO_PORT + ((start + attempt) % AUTO_PORTS);
    // On macOS, listening succeeds even on a port that another program holds for all addresses.
    if (await accepts(port)) continue;
    // Whatever is wrong with this port, the next may do.
    const proxy = await listenOn(port).catch(() => undefined);
    if (proxy) return proxy;
  }
  throw new ReloaderError('cannot find a free port for the proxy. Set "proxy" to a port.');
}

export async function openProxy(profile: Profile, log: Log): Promise<ProxyServer> {
  const { proxy: wanted, port: appPort } = profile;
  const proxy = await (typeof wanted === 'number' ? listenOn(wanted) : listenOnFreePort(profile));
  const { port } = proxy;
  // macOS lets the proxy bind loopback on a port that another program holds for all addresses.
  const owners = system.startsPrograms ? await system.portOwners(port) : [];
  const other = owners.find((pid) => pid !== process.pid);
  if (other)
    log.warning(
      `pid ${other} also listens on port ${port}, and the proxy now gets its local requests.`,
    );
  const target = appPort ? `port ${appPort}` : 'the app';
  log.info(`open http://localhost:${port}, which forwards to ${target}`);
  return proxy;
}

function updateBrowsers(pages: Pages, transition: Transition): void {
  const { type } = transition;
  if (type === 'changed' && !transition.needsRun) {
    const { files } = transition;
    if (files.every(({ path, event }) => /\.css$/i.test(path) && event !== 'deleted'))
      pages.swapStyles();
    else pages.reload();
  } else if (type === 'ready' || type === 'signalled') {
    pages.reload();
    pages.show(undefined);
  } else if (type === 'blocked') {
    const title = `A dependency has failed: ${transition.names.join(', ')}`;
    pages.show({ title, output: "See reloader's terminal." });
  } else if ((type === 'built' || type === 'ended') && transition.outcome.kind === 'failed') {
    const { summary, output } = transition.outcome;
    pages.show({
      title: `${type === 'built' ? 'The build failed' : 'The app crashed'}: ${summary}`,
      output: stripVTControlCharacters(output).slice(-SHOWN_CHARACTERS),
    });
  }
}

/** Lets a lifecycle steer the proxy. Returns a way to end that, which leaves requests held. */
export function connectProxy(lifecycle: Lifecycle, proxy: ProxyServer): () => Promise<void> {
  const { gate, pages } = proxy;
  lifecycle.transitions.beforeStop.push(() => gate.drain());
  const unsubscribe = lifecycle.transitions.subscribe((transition) => {
    proxy.appPort = lifecycle.port;
    updateBrowsers(pages, transition);
    // While a new process is coming, requests wait for it.
    gate.set(lifecycle.isAtRest && lifecycle.app?.state !== 'starting');
  });
  return () => {
    unsubscribe();
    gate.set(false);
    return gate.drain();
  };
}
