import type { Placeholder, Template } from '../profile.ts';

export const PLACEHOLDERS: readonly Placeholder[] = [
  'file',
  'abs',
  'dir',
  'absdir',
  'name',
  'stem',
  'ext',
  'event',
  'files',
];

type Vars = Readonly<Record<string, string>>;

// The first alternative matches `${name}` only to skip it, because that belongs to the shell.
const BRACES = /\$\{+[\w-]+\}+|\{\{([\w-]+)\}\}|\{([\w-]+)\}/g;

function isPlaceholder(name: string): name is Placeholder {
  return PLACEHOLDERS.includes(name as Placeholder);
}

function isKnown(name: string | undefined, vars: Vars): name is string {
  return name !== undefined && (isPlaceholder(name) || Object.hasOwn(vars, name));
}

export function parseTemplate(text: string, vars: Vars): Template {
  const pieces: Template[number][] = [];
  let literal = '';
  let position = 0;
  for (const match of text.matchAll(BRACES)) {
    const [whole, escaped, name] = match;
    literal += text.slice(position, match.index);
    position = match.index + whole.length;
    if (isKnown(escaped, vars)) literal += `{${escaped}}`;
    else if (!isKnown(name, vars)) literal += whole;
    else if (isPlaceholder(name)) {
      pieces.push(literal, { placeholder: name });
      literal = '';
    } else literal += vars[name];
  }
  return [...pieces, literal + text.slice(position)].filter((piece) => piece !== '');
}

/** Writes `text` so that it comes out of `parseTemplate` unchanged. */
export function escapePlaceholders(text: string, vars: Vars = {}): string {
  return text.replace(BRACES, (whole, escaped?: string, name?: string) =>
    isKnown(escaped ?? name, vars) ? `{${whole}}` : whole,
  );
}

export function showTemplate(template: Template): string {
  return template
    .map((piece) => (typeof piece === 'string' ? piece : `{${piece.placeholder}}`))
    .join('');
}

export function isLiteral(template: Template): boolean {
  return template.every((piece) => typeof piece === 'string');
}
