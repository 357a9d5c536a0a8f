import { stripVTControlCharacters } from 'node:util';
import type { Profile } from '../config/profile.ts';
import type { State } from '../lifecycle/run.ts';
import type { LifecycleView, Transition } from '../lifecycle/transitions.ts';
import type { System } from '../run/process/system.ts';
import { codeOf, messageOf, ReloaderError } from '../support/errors.ts';
import type { Log } from '../support/log.ts';
import type { Pages } from './pages.ts';
import { ProxyServer } from './proxy.ts';

const SHOWN_CHARACTERS = 32_000;
/** In every other state a new process is coming, so requests wait for it. */
const SERVING: readonly State[] = ['idle', 'blocked', 'ready', 'exited', 'crashed'];

/** @param proxies The proxies that are open, by port. Whoever owns the map closes them. */
export async function openProxy(
  { proxy: port = 0, port: appPort }: Profile,
  proxies: Map<number, ProxyServer>,
  log: Log,
  system: Pick<System, 'portOwners' | 'startsPrograms'>,
): Promise<ProxyServer> {
  const open = proxies.get(port);
  if (open) return open;
  const proxy = new ProxyServer();
  try {
    await proxy.listen(port);
  } catch (error) {
    await proxy.close();
    const [pid] = await system.portOwners(port);
    const cause =
      codeOf(error) === 'EADDRINUSE'
        ? `it is in use${pid ? ` by pid ${pid}` : ''}`
        : messageOf(error);
    throw new ReloaderError(
      `cannot open the proxy on port ${port}: ${cause}. Pick another "proxy" port.`,
    );
  }
  proxies.set(port, proxy);
  // macOS lets the proxy bind loopback on a port that another program holds for all addresses.
  const owners = system.startsPrograms ? await system.portOwners(port) : [];
  const other = owners.find((pid) => pid !== process.pid);
  if (other)
    log.warning(
      `pid ${other} also listens on port ${port}, and the proxy now gets its local requests.`,
    );
  log.info(
    `open http://localhost:${port}, which forwards to ${appPort ? `port ${appPort}` : 'the app'}`,
  );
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
export function connectProxy(
  lifecycle: LifecycleView,
  proxy: ProxyServer,
  { port }: Profile,
): () => Promise<void> {
  const { gate, pages } = proxy;
  lifecycle.transitions.beforeStop.push(() => gate.drain());
  const unsubscribe = lifecycle.transitions.subscribe((transition) => {
    proxy.appPort = port ?? lifecycle.app?.port;
    updateBrowsers(pages, transition);
    gate.set(SERVING.includes(lifecycle.state) && lifecycle.app?.state !== 'starting');
  });
  return () => {
    unsubscribe();
    gate.set(false);
    return gate.drain();
  };
}
