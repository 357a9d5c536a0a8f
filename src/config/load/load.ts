import { resolve } from 'node:path';
import type { Host } from '../../command/host.ts';
import { parseManifest } from '../../command/manifest.ts';
import type { Project } from '../../command/project.ts';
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
import { configDirectoryAbove, type Located, locateConfig, NATIVE_FILE } from './locate.ts';
import { projectOf } from './project.ts';
import type { Combined, Origin, Source } from './source.ts';

export type { Source };

export interface Loaded extends Combined {
  readonly plan: Plan;
  /** What the config's paths are relative to: the host's directory, or one above it. */
  readonly root: string;
}

function hasProgram({ exec, words }: Overrides): boolean {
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

async function combine(typed: Source, project: Project, host: Host): Promise<Combined | Action> {
  let { overrides } = typed;
  const located = typed.as
    ? { tool: typed.as.tool }
    : locateConfig(typed.file, hasProgram(overrides), project);
  if (!located && !hasProgram(overrides))
    overrides = {
      ...overrides,
      ...projectProgram({ ...host, cwd: resolve(host.cwd, overrides.keys.cwd ?? '.') }),
    };
  const source = { ...typed, overrides };
  const config = () => readConfig(located, source, project);
  const line = await combineDevLine({ source, located, config, project, host });
  if (line && !('note' in line)) return line;
  if (line?.isUnwatched) overrides = { ...overrides, keys: { ...overrides.keys, watch: false } };
  // Another watcher's config that merely lies in the directory says nothing about this one.
  const origin = line?.isUnwatched && located?.tool && !source.file ? undefined : await config();
  if (origin && 'action' in origin) return origin;
  if (origin?.usesDefault && !source.as && source.file === undefined && !hasProgram(overrides)) {
    // A nodemon.json without `exec` goes with a script that names the program.
    const { words = [] } = projectProgram(host) ?? {};
    if (words.join(' ') === 'npm run dev')
      return combine({ ...source, overrides: { ...overrides, words } }, project, host);
  }
  if (origin?.hasProgram) overrides = { ...overrides, words: [] };
  const written = splitTables(origin?.config ?? {}, origin?.label ?? 'the command line');
  return {
    tables: applyOverrides(written, overrides, host),
    origin,
    notes: line ? [line.note] : [],
  };
}

function refuseOverwriting(
  followed: ReadonlySet<string>,
  plan: Omit<Plan, 'files'>,
  label: string,
): void {
  const written = [plan.settings.log_file, ...plan.profiles.map(({ build_log }) => build_log)];
  const clash = written.find((file) => file && followed.has(file));
  if (clash)
    throw new ReloaderError(
      `${label}: "log_file" or "build_log" would write to the config ${clash}. Name another file.`,
    );
}

/** nodemon ignores this key silently, so people believe that it works. */
function misnamedKeyWarnings(project: Project): string[] {
  const text = project.peek('package.json') ?? '';
  // A dependency of that name has a string.
  return /"nodemon"\s*:\s*\{/.test(text) && isTable(parseManifest(text).nodemon)
    ? ['package.json: the "nodemon" key has no effect. Rename it to "nodemonConfig".']
    : [];
}

/** Reads the config, of whatever tool, and resolves it with the command line. */
export async function load(source: Source, host: Host): Promise<Loaded | Action> {
  const followed = new Set<string>();
  const project = projectOf(host, followed);
  const combined = await combine(source, project, host);
  if ('action' in combined) return combined;
  const { tables, origin } = combined;
  if (source.file === undefined && !source.as) followed.add(resolve(host.cwd, NATIVE_FILE));
  const plan = resolvePlan(tables, source.selection, host);
  refuseOverwriting(followed, plan, tables.label);
  const isOurs = origin && !origin.tool;
  const warnings = [
    ...(isOurs ? [] : misnamedKeyWarnings(project)),
    ...(origin?.warnings ?? []),
    ...plan.warnings,
  ];
  return {
    ...combined,
    root: host.cwd,
    plan: { ...plan, warnings, files: origin?.isFixed ? [] : [...followed] },
  };
}

/** Loads as at start-up: with nothing to run in the directory, from the nearest config above it. */
export async function loadFirst(source: Source, host: Host): Promise<Loaded | Action> {
  const loaded = await load(source, host);
  if ('action' in loaded || loaded.origin || loaded.tables.profiles.some(hasSteps)) return loaded;
  // Started by a step, reloader would find the config that has the step, and start itself for ever.
  const above =
    source.overrides.keys.cwd || host.env.RELOADER_PROFILE ? undefined : configDirectoryAbove(host);
  return above ? load(source, { ...host, cwd: above }) : loaded;
}
