import { resolve } from 'node:path';
import type { Host } from '../../command/host.ts';
import { parseManifest } from '../../command/manifest.ts';
import { type Project, projectOf, within } from '../../command/project.ts';
import { readerOf } from '../../formats/index.ts';
import type { Action } from '../../formats/shared/format.ts';
import { isTable } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import type { Plan } from '../profile.ts';
import { applyOverrides, type Overrides } from '../resolve/overrides.ts';
import { resolvePlan } from '../resolve/resolve.ts';
import { hasSteps } from '../resolve/select.ts';
import { splitTables } from '../schema/tables.ts';
import { projectProgram } from './default-program.ts';
import { combineDevLine } from './dev-line.ts';
import { configDirectoryAbove, locateConfig, NATIVE_FILE } from './locate.ts';
import type { Combined, Located, Origin, Source } from './source.ts';

export interface LoadedConfig extends Combined {
  readonly plan: Plan;
  /** What the config's paths are relative to: the host's directory, or one above it. */
  readonly root: string;
}

function namesProgram({ exec, words }: Overrides): boolean {
  return exec.length + words.length > 0;
}

async function readConfig(
  located: Located | undefined,
  { file, as, overrides }: Source,
  project: Project,
): Promise<Origin | Action | undefined> {
  if (!located?.tool) return located?.native;
  const { exec, words } = overrides;
  const read = await readerOf(located.tool);
  const program = exec.length === 0 ? words : undefined;
  const result = read({ args: as?.args ?? [], file, program }, project);
  if (typeof result === 'string')
    throw new ReloaderError(
      `reloader cannot stand in for ${located.tool}, because ${result}. Run that itself.`,
    );
  return 'action' in result ? result : { ...result, tool: located.tool };
}

/** Finds and reads the config, and writes the command line into it. */
async function combine(typed: Source, project: Project): Promise<Combined | Action> {
  let { overrides, file, as } = typed;
  const located: Located | undefined = as ?? locateConfig(project, file, namesProgram(overrides));
  if (!located && !namesProgram(overrides))
    overrides = { ...overrides, ...projectProgram(within(project, overrides.keys.cwd ?? '.')) };
  const source = { ...typed, overrides };
  const config = () => readConfig(located, source, project);
  const line = await combineDevLine({ source, located, config, project });
  if (line && !('note' in line)) return line;
  if (line?.isUnwatched) overrides = { ...overrides, keys: { ...overrides.keys, watch: false } };
  // A config that was only discovered is for another watcher than the one in the line.
  const origin = line?.isUnwatched && located?.tool && !file ? undefined : await config();
  if (origin && 'action' in origin) return origin;
  if (origin?.usesDefault && !as && file === undefined && !namesProgram(overrides)) {
    // A nodemon.json without `exec` goes with a script that names the program.
    const { words = [] } = projectProgram(project) ?? {};
    if (words.join(' ') === 'npm run dev')
      return combine({ ...source, overrides: { ...overrides, words } }, project);
  }
  if (origin?.hasProgram) overrides = { ...overrides, words: [] };
  const written = splitTables(origin?.config ?? {}, origin?.label ?? 'the command line');
  const notes = line ? [line.note] : [];
  return { tables: applyOverrides(written, overrides, project), origin, notes };
}

function refuseOverwriting(followed: Set<string>, plan: Omit<Plan, 'files'>, label: string): void {
  const written = [plan.settings.log_file, ...plan.profiles.map(({ build_log }) => build_log)];
  const clash = written.find((file) => file && followed.has(file));
  if (clash)
    throw new ReloaderError(
      `${label}: "log_file" or "build_log" would write to the config ${clash}. Name another file.`,
    );
}

/** nodemon silently ignores a `nodemon` key in package.json, so people believe that it works. */
function misnamedKeyWarnings(project: Project): string[] {
  const text = project.peek('package.json') ?? '';
  // The pattern spares most projects the parsing, since a dependency of that name is a string.
  return /"nodemon"\s*:\s*\{/.test(text) && isTable(parseManifest(text).nodemon)
    ? ['package.json: the "nodemon" key has no effect. Rename it to "nodemonConfig".']
    : [];
}

/** Reads the config, of whatever tool, and resolves it with the command line. */
export async function loadConfig(source: Source, host: Host): Promise<LoadedConfig | Action> {
  const followed = new Set<string>();
  const project = projectOf(host, followed);
  const combined = await combine(source, project);
  if ('action' in combined) return combined;
  const { tables, origin } = combined;
  if (source.file === undefined && !source.as) followed.add(resolve(host.cwd, NATIVE_FILE));
  const plan = resolvePlan(tables, source.selection, host);
  refuseOverwriting(followed, plan, tables.label);
  const misnamed = origin && !origin.tool ? [] : misnamedKeyWarnings(project);
  const warnings = [...misnamed, ...(origin?.warnings ?? []), ...plan.warnings];
  const files = origin?.isFixed ? [] : [...followed];
  return { ...combined, root: host.cwd, plan: { ...plan, warnings, files } };
}

/** Loads at start-up. If the directory has nothing to run, the nearest config above it is used. */
export async function loadFirst(source: Source, host: Host): Promise<LoadedConfig | Action> {
  const loaded = await loadConfig(source, host);
  if ('action' in loaded || loaded.origin || loaded.tables.profiles.some(hasSteps)) return loaded;
  // A reloader that a step has started would find that step's config, and start itself for ever.
  if (source.overrides.keys.cwd || host.env.RELOADER_PROFILE) return loaded;
  const above = configDirectoryAbove(projectOf(host));
  return above ? loadConfig(source, { ...host, cwd: above }) : loaded;
}
