import { randomUUID } from 'node:crypto';
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { PREFIX } from './client.ts';

const DECODERS: Readonly<Record<string, (() => Transform) | undefined>> = {
  gzip: zlib.createUnzip,
  'x-gzip': zlib.createUnzip,
  deflate: zlib.createUnzip,
  br: zlib.createBrotliDecompress,
  zstd: (zlib as { createZstdDecompress?: () => Transform }).createZstdDecompress,
};

const POLICY_HEADERS = ['content-security-policy', 'content-security-policy-report-only'];
const META_POLICY = /(<meta\s[^>]{0,200}?content-security-policy[^>]{0,200}?content=")([^"]*)/i;

/** Changes a request's headers so that the app sends the whole page, in an encoding that we can decode. */
export function askForPage({ headers }: IncomingMessage): void {
  if (
    !headers.accept?.includes('text/html') ||
    !['document', 'iframe'].includes(`${headers['sec-fetch-dest']}`)
  )
    return;
  delete headers['if-none-match'];
  delete headers['if-modified-since'];
  const encodings = headers['accept-encoding']
    ?.split(',')
    .filter((name) => DECODERS[name.replace(/;.*/, '').trim()]);
  if (encodings) headers['accept-encoding'] = encodings.join(',');
}

/** Extends a Content-Security-Policy just enough for our script to load and connect. */
function widen(policies: string, ourSource: string, nonce: string): string {
  const widenOne = (policy: string): string => {
    const directives = new Map<string, string[]>();
    for (const [name, ...sources] of policy.split(';').map((part) => part.trim().split(/\s+/))) {
      if (name && !directives.has(name.toLowerCase())) directives.set(name.toLowerCase(), sources);
    }
    for (const name of ['script-src-elem', 'script-src', 'connect-src']) {
      const sources =
        directives.get(name) ??
        (name === 'script-src-elem' ? undefined : directives.get('default-src'));
      // With 'strict-dynamic' browsers ignore addresses. Without it, a nonce would disable 'unsafe-inline'.
      const needsNonce = name !== 'connect-src' && sources?.includes("'strict-dynamic'");
      if (!sources || (!needsNonce && sources.includes("'self'"))) continue;
      directives.set(name, [
        ...sources.filter((source) => source !== "'none'"),
        needsNonce ? `'nonce-${nonce}'` : ourSource,
      ]);
    }
    return [...directives].map(([name, sources]) => [name, ...sources].join(' ')).join(';');
  };
  return policies.split(',').map(widenOne).join(',');
}

function isPage(request: IncomingMessage, { statusCode = 0, headers }: IncomingMessage): boolean {
  const destination = request.headers['sec-fetch-dest'] ?? 'document';
  return (
    /^text\/html(?!.*utf-16)/i.test(headers['content-type'] ?? '') &&
    ['document', 'iframe', 'frame'].includes(`${destination}`) &&
    request.method !== 'HEAD' &&
    ![204, 205, 206, 304].includes(statusCode) &&
    !headers['content-disposition']?.startsWith('attachment')
  );
}

/**
 * If the answer is a page, adjusts its headers and returns the stages that add the script. The
 * script goes last, where browsers accept it, so that a page which streams is never held up.
 */
export function injection(
  request: IncomingMessage,
  answer: IncomingMessage,
  headers: OutgoingHttpHeaders,
  scriptUrl: string,
): Transform[] {
  const encoding = answer.headers['content-encoding']?.toLowerCase() ?? 'identity';
  const decode = Object.hasOwn(DECODERS, encoding) ? DECODERS[encoding] : undefined;
  if (!isPage(request, answer) || (encoding !== 'identity' && !decode)) return [];
  const { host = '' } = request.headers;
  // A policy has no way to name an IPv6 address.
  const ourSource = host.startsWith('[') ? "'self'" : `http://${host}${PREFIX}`;
  const nonce = randomUUID();
  for (const name of ['content-length', 'content-encoding', 'etag', 'last-modified'])
    delete headers[name];
  headers['cache-control'] = 'no-store';
  for (const name of POLICY_HEADERS)
    if (headers[name]) headers[name] = widen(`${headers[name]}`, ourSource, nonce);
  // Frameworks label any string as HTML, so an API client gets the script only if the body is markup.
  let isMarkup = request.headers.accept?.includes('text/html') ?? false;
  const append = new Transform({
    transform(chunk: Buffer, _, done) {
      const text = chunk
        .toString('latin1')
        .replace(META_POLICY, (_, start, policy) => start + widen(policy, ourSource, nonce));
      isMarkup ||= /^[\s\xef\xbb\xbf]*<[!a-z]/i.test(text);
      done(null, Buffer.from(text, 'latin1'));
    },
    flush: (done) =>
      done(null, isMarkup ? `<script src="${scriptUrl}" nonce="${nonce}"></script>` : undefined),
  });
  return decode ? [decode(), append] : [append];
}
