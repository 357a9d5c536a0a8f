import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { createProxyServer } from 'httpxy';
import { codeOf, messageOf } from '../support/errors.ts';
import { PREFIX, type Problem } from './client.ts';
import { Gate, HOLD_MS, MAX_HELD } from './gate.ts';
import { askForPage, injection } from './inject.ts';
import { connectLocal, LOOPBACK_HOSTS } from './loopback.ts';
import { isLocal, Pages } from './pages.ts';

/** An app may print that it is ready a moment before it listens, or have crashed without our knowing yet. */
const CONNECT_TIMEOUT_MS = 1000;
const RETRY_MS = 10;
/** The app's limits apply, not ours. */
const SERVER_OPTIONS = { requestTimeout: 0, keepAliveTimeout: 0, maxHeaderSize: 1024 * 1024 };

const TOO_LONG: Problem = {
  title: 'The app is not ready',
  output: `reloader holds up to ${MAX_HELD} requests for up to ${HOLD_MS / 1000} s. See its terminal, and try again.`,
};

function notListening(port: number | undefined): Problem {
  if (!port)
    return { title: 'The app is not listening', output: 'Have it listen on $PORT, or set "port".' };
  const output = 'Check that "port" is where the app listens.';
  return { title: `Nothing listens on port ${port}`, output };
}

type Admission =
  | { readonly agent: http.Agent; readonly leave: () => void }
  | { readonly status: number; readonly problem: Problem };

/** Forwards a loopback port to the app's. */
export class ProxyServer {
  readonly gate = new Gate();
  readonly pages = new Pages();
  private readonly forwarder = createProxyServer({
    selfHandleResponse: true,
    target: 'http://localhost',
  });
  private readonly servers: http.Server[] = [];
  private readonly sockets = new Set<Socket>();
  /** What to do with the app's answer to each request that is under way. */
  private readonly awaiting = new WeakMap<IncomingMessage, (answer: IncomingMessage) => void>();

  /** Unset until the app's port has been learnt. */
  appPort?: number;
  /** The free `PORT` that the app is given. It is kept here so that it outlasts a config edit. */
  sparePort?: number;
  /** Resolves when the file events that have arrived so far have had their effect on the gate. */
  drainEvents?: () => Promise<void> | undefined;

  constructor(readonly port: number) {
    this.forwarder.on('proxyRes', (answer, request) => this.awaiting.get(request)?.(answer));
  }

  async listen(): Promise<void> {
    for (const host of LOOPBACK_HOSTS) {
      const server = http.createServer(SERVER_OPTIONS);
      server.on('request', (request, response) => this.forward(request, response));
      server.on('upgrade', (request, socket: Socket, head) => this.tunnel(request, socket, head));
      server.on('connection', (socket) =>
        this.sockets.add(socket.on('close', () => this.sockets.delete(socket))),
      );
      try {
        await new Promise<void>((resolve, reject) =>
          server.on('error', reject).listen(this.port, host, MAX_HELD, resolve),
        );
        this.servers.push(server);
      } catch (error) {
        // A machine may have no IPv6, and IPv4 is then enough.
        if (host === LOOPBACK_HOSTS[0] || codeOf(error) === 'EADDRINUSE') throw error;
      }
    }
  }

  /**
   * Waits for a connection to the current app. Each request gets its own, made before any byte is
   * sent, so that a refusal can be retried without the app ever seeing a request twice.
   */
  private async admit(gone: AbortSignal): Promise<Admission> {
    // A save made just before this request is reported in the same turn of the event loop.
    await nextTurn();
    await nextTurn();
    await this.drainEvents?.();
    for (let tries = 1; await this.gate.wait(gone); tries++) {
      const leave = this.gate.enter();
      const socket = this.appPort ? await connectLocal(this.appPort) : undefined;
      if (socket && this.gate.isOpen && !gone.aborted) {
        gone.addEventListener('abort', () => socket.destroy());
        return {
          agent: Object.assign(new http.Agent(), { createConnection: () => socket }),
          leave,
        };
      }
      socket?.destroy();
      leave();
      if (gone.aborted) break;
      if (this.gate.isOpen && (this.pages.problem || tries * RETRY_MS > CONNECT_TIMEOUT_MS))
        return { status: 502, problem: this.pages.problem ?? notListening(this.appPort) };
      await sleep(RETRY_MS);
    }
    return { status: 503, problem: TOO_LONG };
  }

  private async forward(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.url?.startsWith(PREFIX)) return this.pages.serve(request, response);
    // The forwarder and each stage of a page's pipeline listen too, which passes Node's limit of ten.
    response.setMaxListeners(20);
    const gone = new AbortController();
    response.on('close', () => gone.abort('closed'));
    const admission = await this.admit(gone.signal);
    if ('status' in admission)
      return this.pages.sendError(request, response, admission.status, admission.problem);
    response.on('close', admission.leave);
    const scriptUrl = isLocal(request) ? this.pages.scriptUrl() : undefined;
    if (scriptUrl) askForPage(request);
    this.awaiting.set(request, (answer) => {
      // Event streams never end by themselves, so a restart does not wait for them.
      if (answer.headers['content-type']?.startsWith('text/event-stream')) admission.leave();
      const headers = { ...answer.headers };
      for (const name of ['connection', 'keep-alive', 'transfer-encoding']) delete headers[name];
      const stages = scriptUrl ? injection(request, answer, headers, scriptUrl) : [];
      response.writeHead(answer.statusCode ?? 502, answer.statusMessage, headers);
      if (!headers['content-length']) response.flushHeaders();
      // On an error, `pipeline` destroys the response, which is how the client learns of it.
      pipeline([answer, ...stages, response], () => {});
    });
    try {
      await this.forwarder.web(request, response, {
        agent: admission.agent,
        headers: { connection: 'close' },
      });
    } catch (error) {
      if (response.headersSent) return;
      const output = `${messageOf(error)}. The request is not sent again, as the app may have acted on it.`;
      this.pages.sendError(request, response, 502, { title: 'The app did not answer', output });
    }
  }

  private async tunnel(request: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    const gone = new AbortController();
    socket.on('error', () => socket.destroy()).on('close', () => gone.abort('closed'));
    const admission = await this.admit(gone.signal);
    if ('status' in admission) {
      socket.end(`HTTP/1.1 ${admission.status} Unavailable\r\nconnection: close\r\n\r\n`);
      return;
    }
    admission.leave();
    await this.forwarder
      .ws(request, socket, { agent: admission.agent }, head)
      .catch(() => socket.destroy());
  }

  async close(): Promise<void> {
    const closed = this.servers
      .splice(0)
      .map((server) => new Promise((resolve) => server.close(resolve)));
    for (const socket of this.sockets) socket.destroy();
    await Promise.all(closed);
  }
}
