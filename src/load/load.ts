import { readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { decodeText, readText } from '../config/decode.ts';
import { type Host, kindOf } from '../config/host.ts';
import { projectProgram } from '../config/manifest.ts';
import { applyOverrides, type Overrides } from '../config/overrides.ts';
import type { Plan } from '../config/profile.ts';
import { resolvePlan } from '../config/resolve.ts';
import type { Selection } from '../config/select.ts';
import { splitTables, type Tables } from '../config/tables.ts';
import { parseNative, parseToml, toolTable } from '../config/toml.ts';
import type { Action, Project, Translation } from '../formats/format.ts';
import { discoverTool, recogniseTool, TOOLS, type ToolName } from '../formats/index.ts';
import { ReloaderError } from '../support/errors.ts';

const NATIVE_FILE = 'reloader.toml';

/** Where the config comes from, and what the command line adds. */
export interface Source {
  readonly file?: string;
  readonly as?: { readonly tool: ToolName; readonly args: readonly string[] };
  readonly overrides: Overrides;
  readonly selection: Selection;
}

export interface Loaded {
  readonly tables: Tables;
  readonly plan: Plan;
  /** Absent if there is no config. */
  readonly origin?: Translation & { readonly tool?: ToolName };
}

function projectOf({ cwd, env }: Host, followed: Set<string>): Project {
  return {
    cwd,
    env,
    home: env.HOME ?? homedir(),
    read(path) {
      if (path === '-') return decodeText(readFileSync(0), 'standard input');
      const text = readText(resolve(cwd, path), path);
      if (text !== undefined) followed.add(resolve(cwd, path));
      return text;
    },
    peek(path) {
      try {
        return readText(resolve(cwd, path), path);
      } catch {
        return undefined;
      }
    },
    kindOf: (path) => kindOf(resolve(cwd, path)),
    list: (folder) =>
      kindOf(resolve(cwd, folder)) === 'folder' ? readdirSync(resolve(cwd, folder)) : [],
  };
}

function findNative(project: Project): Translation | undefined {
  const own = project.read(NATIVE_FILE);
  // The shell has made an empty one by the time `--print-config > reloader.toml` runs.
  if (own?.trim())
    return { config: parseNative(own, NATIVE_FILE), label: NATIVE_FILE, warnings: [] };
  const label = 'pyproject.toml';
  // Another tool's mistakes in this file are not ours to report.
  if (!project.kindOf(label) || !/\b(reloader|foremon)\b/.test(project.peek(label) ?? 'reloader'))
    return undefined;
  const config = toolTable(parseToml(readText(resolve(project.cwd, label), label) ?? '', label));
  if (config) project.read(label);
  return config && { config, label, warnings: [] };
}

async function findConfig(
  { file, as, overrides }: Source,
  project: Project,
): Promise<Loaded['origin'] | Action> {
  const { exec, words } = overrides;
  let tool = as?.tool;
  if (file !== undefined && !tool) {
    const text = project.read(file);
    if (text === undefined)
      throw new ReloaderError(`there is no config file ${file}. Check the path after -f.`);
    tool = recogniseTool(file, text);
    if (!tool) return { config: parseNative(text, file), label: file, warnings: [] };
  }
  const native = tool ? undefined : findNative(project);
  tool ??= native ? undefined : discoverTool(project, exec.length + words.length > 0);
  if (!tool) return native;
  const read = await TOOLS[tool].reader();
  const result = read(
    { args: as?.args ?? [], file, program: exec.length === 0 ? words : undefined },
    project,
  );
  return 'action' in result ? result : { ...result, tool };
}

/** Reads the config, of whatever tool, and resolves it with the command line. */
export async function load(source: Source, host: Host): Promise<Loaded | Action> {
  const followed = new Set<string>();
  const origin = await findConfig(source, projectOf(host, followed));
  if (origin && 'action' in origin) return origin;
  if (source.file === undefined && !source.as) followed.add(resolve(host.cwd, NATIVE_FILE));
  let { overrides } = source;
  if (origin?.hasProgram) overrides = { ...overrides, words: [] };
  if (!origin && overrides.exec.length + overrides.words.length === 0) {
    overrides = {
      ...overrides,
      ...projectProgram(resolve(host.cwd, overrides.keys.cwd ?? '.'), host.env),
    };
  }
  const tables = applyOverrides(
    splitTables(origin?.config ?? {}, origin?.label ?? 'the command line'),
    overrides,
    host,
  );
  const plan = resolvePlan(tables, source.selection, host);
  const written = [plan.settings.log_file, ...plan.profiles.map(({ build_log }) => build_log)];
  const clash = written.find((file) => file && followed.has(file));
  if (clash)
    throw new ReloaderError(
      `${tables.label}: "log_file" or "build_log" would write to the config ${clash}. Name another file.`,
    );
  const warnings = [...(origin?.warnings ?? []), ...plan.warnings];
  return {
    tables,
    origin,
    plan: { ...plan, warnings, files: origin?.isFixed ? [] : [...followed] },
  };
}
