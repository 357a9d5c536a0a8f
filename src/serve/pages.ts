import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { CLIENT, type PageState, PREFIX, type Problem } from './client.ts';

const LOCAL_HOST = /^(localhost|[\w.-]+\.localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;
const HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

/** Whether a request may see source and logs. One from another site, or through DNS rebinding, may not. */
export function isLocal({ headers }: IncomingMessage): boolean {
  const { host = '', origin } = headers;
  const isForeignPage =
    headers['sec-fetch-site'] === 'cross-site' && headers['sec-fetch-mode'] !== 'navigate';
  return (
    LOCAL_HOST.test(host) && (origin === undefined || origin === `http://${host}`) && !isForeignPage
  );
}

function reply(response: ServerResponse, status: number, text: string, type = 'text/plain'): void {
  response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(text);
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** The proxy's own routes and error pages, and the browsers that listen to them. */
export class Pages {
  private state: PageState = { version: randomUUID(), styles: 0 };
  private readonly listeners = new Set<ServerResponse>();

  get problem(): Problem | undefined {
    return this.state.problem;
  }

  private update(change: Partial<PageState>): void {
    this.state = { ...this.state, ...change };
    for (const listener of this.listeners) this.tell(listener);
  }

  private tell(listener: ServerResponse): void {
    listener.write(`retry: 500\ndata: ${JSON.stringify(this.state)}\n\n`);
  }

  reload(): void {
    this.update({ version: randomUUID() });
  }

  swapStyles(): void {
    this.update({ styles: this.state.styles + 1 });
  }

  show(problem: Problem | undefined): void {
    if (problem || this.problem) this.update({ problem });
  }

  /** The script's address carries the page's version, so that no reload is missed while it loads. */
  scriptUrl(): string {
    return `${PREFIX}client.js?version=${this.state.version}&amp;styles=${this.state.styles}`;
  }

  private refuses(request: IncomingMessage, response: ServerResponse): boolean {
    if (isLocal(request)) return false;
    reply(response, 403, 'reloader shows this only to its own pages. Open it as localhost.\n');
    return true;
  }

  serve(request: IncomingMessage, response: ServerResponse): void {
    if (this.refuses(request, response)) return;
    const route = request.url?.slice(PREFIX.length).split('?')[0];
    if (route === 'client.js') reply(response, 200, CLIENT, 'text/javascript');
    else if (route === 'events') {
      response.writeHead(200, { ...HEADERS, 'content-type': 'text/event-stream' });
      this.listeners.add(response.on('close', () => this.listeners.delete(response)));
      this.tell(response);
    } else reply(response, 404, 'There is no such route of reloader.\n');
  }

  sendError(
    request: IncomingMessage,
    response: ServerResponse,
    status: number,
    { title, output }: Problem,
  ): void {
    if (this.refuses(request, response)) return;
    const text = `${title}\n\n${output}`.trimEnd();
    const page = `<!doctype html><title>${escapeHtml(title)}</title><pre>${escapeHtml(text)}</pre>`;
    if (request.headers.accept?.includes('text/html'))
      reply(response, status, `${page}<script src="${this.scriptUrl()}"></script>\n`, 'text/html');
    else reply(response, status, `${text}\n`);
  }
}
