import { basename } from 'node:path';
import { CONFIG_FILES } from './shared/config-files.ts';
import type { Project, Reader } from './shared/format.ts';

interface Tool {
  readonly byName: RegExp;
  readonly byContent: RegExp;
  /** Readers and their parsers are loaded only when needed. */
  readonly reader: () => Promise<Reader>;
}

/** In the order in which their files are looked for. */
const TOOLS = {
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
    reader: async () => (await import('./nodemon/nodemon.ts')).readNodemon,
  },
} as const satisfies Record<string, Tool>;

/** Formats that are read only when they are asked for. */
const ON_REQUEST = {
  tsx: async () => (await import('./tsx.ts')).readTsx,
  'ts-node-dev': async () => (await import('./node-dev/ts-node-dev.ts')).readTsNodeDev,
  'node-dev': async () => (await import('./node-dev/node-dev.ts')).readNodeDev,
  node: async () => (await import('./node-watch.ts')).readNodeWatch,
  procfile: async () => (await import('./procfile.ts')).readProcfile,
} as const satisfies Record<string, Tool['reader']>;

export type ToolName = keyof typeof TOOLS | keyof typeof ON_REQUEST;

const NAMES = Object.keys(TOOLS) as (keyof typeof TOOLS)[];

/** The tools whose command line `--as` reads. */
export const AS_TOOLS = [...NAMES, 'tsx', 'ts-node-dev', 'node-dev', 'node'] as const;

export function readerOf(tool: ToolName): Promise<Reader> {
  return tool in TOOLS
    ? TOOLS[tool as keyof typeof TOOLS].reader()
    : ON_REQUEST[tool as keyof typeof ON_REQUEST]();
}

/** The tool whose config is in the project. With a program on the command line, only nodemon's fits. */
export function discoverTool(project: Project, hasProgram: boolean): ToolName | undefined {
  const found = NAMES.filter((name) => !hasProgram || name === 'nodemon').find((name) =>
    CONFIG_FILES[name].some((file) => project.kindOf(file) === 'file'),
  );
  return (
    found ?? (project.peek('package.json')?.includes('"nodemonConfig"') ? 'nodemon' : undefined)
  );
}

/** The tool that a file belongs to; undefined for our own TOML. */
export function recogniseTool(path: string, text: string): ToolName | undefined {
  const name = basename(path);
  if (/^procfile\b(?!.*\.toml$)/i.test(name)) return 'procfile';
  const byName = NAMES.find((tool) => TOOLS[tool].byName.test(name));
  if (byName) return byName;
  if (/^(reloader|pyproject)\.toml$/.test(name) || /^\s*(\[tool\.|scripts\s*=)/m.test(text))
    return undefined;
  const candidates: typeof NAMES = name.endsWith('.toml') ? ['enma'] : NAMES;
  // These tests need no more, and some would be slow on a megabyte of blank lines.
  const opening = text.slice(0, 8192);
  return candidates.find((tool) => TOOLS[tool].byContent.test(opening));
}
