import { basename } from 'node:path';
import type { Project } from '../command/project.ts';
import { TOOLS } from '../command/tools.ts';
import { CONFIG_FILES } from './shared/config-files.ts';
import type { Reader } from './shared/format.ts';

interface Format {
  readonly byName: RegExp;
  readonly byContent: RegExp;
  /** Readers and their parsers are loaded only when needed. A watcher's is in `watchers/`. */
  readonly reader?: () => Promise<Reader>;
}

/**
 * The tools whose config files are found by themselves, in the order in which they are looked for.
 * A watcher that is only named in a dev line belongs in `command/tools.ts`.
 */
const FORMATS = {
  enma: {
    byName: /^\.?enma\b.*\.toml$/i,
    byContent: /^\s*(\[subcommand\b|(daemon|watch[_-]dir)\s*=)/m,
    reader: async () => (await import('./enma/enma.ts')).readEnma,
  },
  fresh: {
    byName: /^\.?fresh\b.*\.ya?ml$|^runner\b.*\.conf$/i,
    byContent: /^(valid_ext|tmp_path|build_name|main_path|build_delay)\b/m,
    reader: async () => (await import('./fresh/fresh.ts')).readFresh,
  },
  goat: {
    byName: /^goat\b.*\.(json|ya?ml)$/i,
    byContent: /(^|")(watchers|init_tasks)"?\s*:/im,
    reader: async () => (await import('./goat.ts')).readGoat,
  },
  mon: {
    byName: /^monfile\b/i,
    byContent: /"rules"\s*:/,
    reader: async () => (await import('./mon.ts')).readMon,
  },
  spotter: {
    byName: /\.spotter$/i,
    byContent: /^\s*(watch|watch-final|define)\s*:.*->/m,
    reader: async () => (await import('./spotter.ts')).readSpotter,
  },
  loo: {
    byName: /^loopfile\b/i,
    byContent: /^(--for|-[xdawioI]) /m,
    reader: async () => (await import('./loo/loo.ts')).readLoo,
  },
  nodemon: {
    byName: /^nodemon\b.*\.json$|^package\.json$/i,
    byContent: /^(\s|\/\/.*\n)*[{/]/,
  },
  air: {
    byName: /(^|\.)air\b.*\.(toml|conf)$/i,
    byContent: /^\s*(tmp_dir|include_ext|full_bin)\s*=/m,
  },
} as const satisfies Record<string, Format>;

const NAMES = Object.keys(FORMATS) as (keyof typeof FORMATS)[];

/** The tools whose command line `--as` reads. */
export const AS_TOOLS = [
  ...new Set([...NAMES, ...Object.keys(TOOLS).filter((name) => TOOLS[name]?.hasReader)]),
];

export async function readerOf(tool: string): Promise<Reader> {
  if (tool === 'procfile') return (await import('./procfile.ts')).readProcfile;
  const { reader }: Partial<Format> = FORMATS[tool as keyof typeof FORMATS] ?? {};
  return reader ? reader() : (await import(`./watchers/${tool}.ts`)).read;
}

/** The tool whose config is in the project. With a program on the command line, only nodemon's fits. */
export function discoverTool(project: Project, hasProgram: boolean): string | undefined {
  const found = NAMES.filter((name) => !hasProgram || name === 'nodemon').find((name) =>
    CONFIG_FILES[name].some((file) => project.kindOf(file) === 'file'),
  );
  return (
    found ?? (project.peek('package.json')?.includes('"nodemonConfig"') ? 'nodemon' : undefined)
  );
}

/** The tool that a file belongs to; undefined for our own TOML. */
export function recogniseTool(path: string, text: string): string | undefined {
  const name = basename(path);
  if (/^procfile\b(?!.*\.toml$)/i.test(name)) return 'procfile';
  const byName = NAMES.find((tool) => FORMATS[tool].byName.test(name));
  if (byName) return byName;
  if (/^(reloader|pyproject)\.toml$/.test(name) || /^\s*(\[tool\.|scripts\s*=)/m.test(text))
    return undefined;
  const candidates: typeof NAMES = name.endsWith('.toml') ? ['enma', 'air'] : NAMES;
  // These tests need no more, and some would be slow on a megabyte of blank lines.
  const opening = text.slice(0, 8192);
  return candidates.find((tool) => FORMATS[tool].byContent.test(opening));
}
