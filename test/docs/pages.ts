import { readdirSync, readFileSync } from 'node:fs';
import { ROOT } from '../helpers/session.ts';

const FENCE = /^```(\w*)\n(.*?)^```$/gms;

export const read = (file) => readFileSync(ROOT + file, 'utf8');
export const list = (directory) =>
  readdirSync(ROOT + directory).map((name) => `${directory}/${name}`);

export const PAGES = [
  'README.md',
  'CHANGELOG.md',
  ...list('docs').filter((file) => file.endsWith('.md')),
];

/** A page without its code blocks. */
export const proseOf = (page) => read(page).replace(FENCE, '');

export const codeSpans = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

/** The code blocks in these languages, from every page. */
export function blocks(...languages) {
  return PAGES.flatMap((page) =>
    [...read(page).matchAll(FENCE)].map(([, language, text], index) => ({
      page,
      title: `${page}, block ${index + 1}`,
      language,
      text,
    })),
  ).filter(({ language }) => languages.includes(language));
}

/** The first code block of a language on a page. */
export const example = (page, language) =>
  blocks(language).find((block) => block.page === page).text;
