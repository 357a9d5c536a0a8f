import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { it } from 'node:test';
import { ROOT } from '../helpers/session.ts';
import { PAGES, proseOf, read } from './pages.ts';

/** The anchors that GitHub gives to a page's headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function isBroken(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? posix.join(posix.dirname(page), path) : page;
  return (
    !existsSync(ROOT + target) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
  );
}

it('every link leads to a file, and to a heading in it', () => {
  const links = PAGES.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => [page, link]),
  );
  assert.ok(links.length > PAGES.length);
  assert.deepEqual(
    links.filter(([page, link]) => isBroken(page, link)),
    [],
  );
});

it('the README lists every page', () => {
  assert.deepEqual(
    PAGES.slice(1).filter((page) => !read('README.md').includes(`(${page})`)),
    [],
  );
});

it('the changelog starts with this version', () => {
  assert.equal(
    read('CHANGELOG.md').match(/^## (\S+)/m)[1],
    JSON.parse(read('package.json')).version,
  );
});
