import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { it } from 'node:test';
import { ROOT } from '../helpers/session.ts';
import { codeSpans, proseOf, read } from './pages.ts';

/** What Node and the system say, and reloader does not. */
const FOREIGN = /^(E[A-Z_]+|node: .*|Cannot find module|setRawMode is not a function|\/dev\/tty)$/;

it('troubleshooting quotes messages as the source has them', () => {
  const source = readdirSync(`${ROOT}src`, { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => read(`src/${file}`))
    .join('\n');
  const quotes = [...proseOf('docs/troubleshooting.md').matchAll(/^\| (`.*?) \|/gm)]
    .flatMap(([, cell]) => codeSpans(cell))
    .filter((quote) => !FOREIGN.test(quote));
  assert.ok(quotes.length > 0);
  assert.deepEqual(
    quotes.filter((quote) => !quote.split('…').every((part) => source.includes(part))),
    [],
  );
});
