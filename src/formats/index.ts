import { basename } from 'node:path';
import type { Project } from '../command/project.ts';
import { TOOLS } from '../command/tools.ts';
import type { Reader } from './shared/format.ts';

const ROWS = Object.entries(TOOLS);
const CONFIGS = ROWS.flatMap(([tool, { config }]) => (config ? { tool, ...config } : []));

/** The tools whose command line `--as` reads. */
export const AS_TOOLS = ROWS.filter(([, row]) => row.config ?? row.hasReader).map(([name]) => name);

/** Readers and their parsers are loaded only when needed. */
export async function readerOf(tool: string): Promise<Reader> {
  if (tool === 'procfile') return (await import('./procfile.ts')).readProcfile;
  return (await import(`./watchers/${tool}.ts`)).read;
}

/** The tool whose config is in the project. With a program on the command line, only nodemon's fits. */
export function discoverTool(project: Project, hasProgram: boolean): string | undefined {
  const found = CONFIGS.filter(({ tool }) => !hasProgram || tool === 'nodemon').find(({ files }) =>
    files.some((file) => project.kindOf(file) === 'file'),
  );
  if (found) return found.tool;
  return project.peek('package.json')?.includes('"nodemonConfig"') ? 'nodemon' : undefined;
}

/** The tool that a file belongs to; undefined for our own TOML. */
export function recogniseTool(path: string, text: string): string | undefined {
  const name = basename(path);
  if (/^procfile\b(?!.*\.toml$)/i.test(name)) return 'procfile';
  const byName = CONFIGS.find((config) => config.name.test(name));
  if (byName) return byName.tool;
  if (/^(reloader|pyproject)\.toml$/.test(name) || /^\s*(\[tool\.|scripts\s*=)/m.test(text))
    return undefined;
  const candidates = CONFIGS.filter(
    ({ files }) => !name.endsWith('.toml') || files[0]?.endsWith('.toml'),
  );
  // The start of a file is enough, and some patterns would be slow on a megabyte of blank lines.
  return candidates.find((config) => config.text.test(text.slice(0, 8192)))?.tool;
}
