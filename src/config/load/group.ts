// Turns the commands of a process runner into profiles.
import { parse } from 'node:path';
import type { Line } from '../../command/line.ts';
import type { ParsedCommand } from '../../command/parse.ts';
import { type Project, within } from '../../command/project.ts';
import { toolOf } from '../../command/tools.ts';
import { outDirOfTsc } from '../../command/tsc.ts';
import { ReloaderError } from '../../support/errors.ts';
import { applyOverrides, type Overrides } from '../resolve/overrides.ts';
import type { Config } from '../schema/schema.ts';
import { profileName, splitTables, type Table } from '../schema/tables.ts';
import { joinPaths, stepOf, takeOver } from './app.ts';
import { mergeDevLine, portableOf } from './merge.ts';
import type { Combined, LoadContext, Origin } from './source.ts';

/** One profile of a group. It is a server that reloader restarts if its origin has a `tool`. */
interface Part extends Origin {
  readonly name: string;
  /** Set for `tsc --watch`: the directory that it writes JavaScript to. */
  readonly outDir?: string;
}

/** Makes a server wait for each build of a tsc whose output it runs. */
function afterCompilers(part: Part, parts: readonly Part[]): Part {
  const { scripts, cwd = '.', depends_on = [] } = part.config;
  const words = [scripts]
    .flat(2)
    .flatMap((step) => (typeof step === 'string' ? step.split(' ') : []));
  const runsOutput = (outDir: string): boolean =>
    words.some((word) =>
      outDir === cwd
        ? /\.[cm]?js$/.test(word)
        : `${joinPaths(cwd, word)}/`.startsWith(`${outDir}/`),
    );
  const compilers = parts.filter(({ outDir }) => part.tool && outDir && runsOutput(outDir));
  const names = [depends_on, compilers.map(({ name }) => name)].flat();
  return compilers.length > 0 ? { ...part, config: { ...part.config, depends_on: names } } : part;
}

/** A shell gives its commands no names, so theirs come from a package script, a file or a program. */
function nameFor({ name, scripts, typed, words }: ParsedCommand): string {
  const program = words.find((word) => /\.[cm]?[jt]s$/.test(word)) ?? words[0] ?? 'sh';
  return name ?? scripts[typed.scripts.length] ?? parse(program).name;
}

/** Collects the profiles of a group, and of the groups within it. */
class Parts {
  readonly all: Part[] = [];

  /** @param taken The names of the config's own profiles. */
  constructor(
    private readonly directory: string,
    private readonly project: Project,
    private readonly taken: readonly string[],
  ) {}

  /** Adds a profile under a name that is still free, and returns that name. */
  private add(wanted: string, origin: Omit<Part, 'name'>, keys: Config = {}): string {
    const isTaken = (name: string): boolean =>
      this.taken.includes(name) || this.all.some((part) => part.name === name);
    let name = wanted;
    for (let count = 2; isTaken(name); count++) name = `${wanted}-${count}`;
    this.all.push({ ...origin, name, config: { ...origin.config, ...keys } });
    return name;
  }

  /** Runs lines as their runner would have: once, and with no file watched. */
  private once(key: 'scripts' | 'setup', first: Line, lines: readonly Line[] = [first]): Origin {
    const config = {
      [key]: lines.map((line) => stepOf(line, first, this.project)),
      cwd: joinPaths(this.directory, first.cwd),
      environment: first.environment,
      env_file: [...first.envFiles],
      watch: false,
    };
    return { config, label: 'the command line', stepVariables: first.lateVariables };
  }

  /** `tsc --watch` runs as a `compiler`, so that `wait` and the servers know when it is building. */
  private asCompiler(line: ParsedCommand, once: Origin): Omit<Part, 'name'> | undefined {
    if (line.watcher !== 'tsc' || line.reason) return undefined;
    const cwd = joinPaths(this.directory, line.cwd);
    const outDir = outDirOfTsc(line.words.slice(1), within(this.project, line.cwd));
    if (!outDir) return undefined;
    // tsc writes its output despite type errors, and a restarter beside it runs that.
    const compiler = stepOf({ ...line.typed, mayFail: true }, line.typed, this.project);
    const config = { ...once.config, compiler, scripts: [], patterns: [], watch: true };
    return { ...once, config, outDir: joinPaths(cwd, outDir).replace(/\/$/, '') };
  }

  private async takeOver(line: ParsedCommand): Promise<Origin | string | undefined> {
    if (line.reason || !line.hasReader) return line.reason;
    try {
      const origin = await takeOver({ ...line, before: [] }, this.directory, this.project);
      return typeof origin === 'object' && 'action' in origin ? undefined : origin;
    } catch (error) {
      // The tool itself may understand the line, and the other commands need not suffer for it.
      if (error instanceof ReloaderError) return error.message.replace(/\.(\s.*)?$/s, '');
      throw error;
    }
  }

  /** Adds a profile for the commands that come before a line, and returns the key to wait for it. */
  private earlier({ before }: Line, name: string, shared?: Config): Config | undefined {
    const [first] = before;
    if (!first) return undefined;
    if (!shared) return { depends_on: [this.add('before', this.once('setup', first, before))] };
    // Nothing starts until every `setup` has ended, so a member's `wait-on` would wait there for ever.
    // It is a task instead, and `on_busy` keeps a task from being assumed ready before it ends.
    const keys = { ...shared, on_busy: 'wait', exit_on_end: undefined } as const;
    return { depends_on: [this.add(`before-${name}`, this.once('scripts', first, before), keys)] };
  }

  /** @param shared Keys from the groups that the line is in. Unset for the whole line. */
  async collect(line: ParsedCommand, shared?: Config): Promise<void> {
    const name = nameFor(line);
    const isGroup = line.members && !line.reason;
    const origin = isGroup ? undefined : await this.takeOver(line);
    if (!isGroup && typeof origin !== 'object') {
      const notes = origin && line.watcher ? [`${name} runs as typed, because ${origin}`] : [];
      // `node app.js` and `tsx app.ts` keep the runner that they name.
      const keys = { ...shared, guess: toolOf(line.words[0])?.interprets ? false : undefined };
      const once = { ...this.once('scripts', line.typed), notes };
      const compiler = this.asCompiler(line, once);
      this.add(name, compiler ?? once, compiler ? { ...keys, exit_on_end: undefined } : keys);
      return;
    }
    let { depends_on } = this.earlier(line, name, shared) ?? shared ?? {};
    if (typeof origin === 'object') {
      // Under a runner, a watcher outlives its app, and has no terminal to clear or take over.
      const exit_on_crash = origin.config.exit_on_crash && shared?.exit_on_crash;
      const noTerminal = { clear: undefined, interactive: undefined };
      this.add(name, origin, { depends_on, exit_on_crash, ...noTerminal });
    }
    // When an inner group ends, the rest goes on unless the outer runner would end it too.
    const exit_on_crash = Boolean(line.endsOn && (!shared || shared.exit_on_crash));
    const exit_on_end = (line.endsOn === 'exit' && (!shared || shared.exit_on_end)) || undefined;
    for (const member of line.members ?? []) {
      await this.collect(member, { depends_on, exit_on_crash, exit_on_end });
      // A watcher never ends, so its runner would never get to the members after it.
      if (line.isOrdered && !member.watcher) depends_on = this.all.at(-1)?.name;
    }
  }
}

/** The first flag that only makes sense for a single server. */
function flagForOneServer({ keys, flags, exec }: Overrides): string | undefined {
  const key = (['proxy', 'port', 'build', 'interactive'] as const).find(
    (each) => keys[each] !== undefined,
  );
  const inspect = [keys.node_args ?? []].flat().find((flag) => flag.startsWith('--inspect'));
  return key ? flags[key] : exec.length > 0 ? '--exec' : inspect?.replace(/=.*/, '');
}

/** Gives each command of a group a profile. Undefined if the whole line had better run as typed. */
export async function combineGroup(
  line: ParsedCommand,
  directory: string,
  config: Origin | undefined,
  { source: { overrides, selection }, project }: LoadContext,
): Promise<Combined | undefined> {
  const label = config?.label ?? 'the command line';
  const { top, profiles: written } = splitTables(config?.config ?? {}, label);
  const [own, ...others] = written;
  const parts = new Parts(directory, within(project, directory), written.map(profileName));
  await parts.collect(line);
  const servers = parts.all.filter(({ tool }) => tool).map(({ name }) => name);
  const flag = flagForOneServer(overrides);
  const { cwd: _, env_file, ...forServers } = overrides.keys;
  const hasServerFlags = flag || overrides.include.length + Object.keys(forServers).length > 0;
  if (servers.length === 0 && hasServerFlags) return undefined;
  if (servers.length > 1 && flag)
    throw new ReloaderError(
      `${flag} is for one server, and this line has ${servers.length}: ${servers.join(', ')}. Run \`reloader --init\`, and set it in that server's profile.`,
    );

  // The default profile's keys are meant for a single server. Other commands get only its variables.
  const variables = { environment: own.keys.environment, env_file: own.keys.env_file };
  const forAll = { ...overrides, exec: [], words: [], variables: {}, include: [], keys: {} };
  const members = parts.all
    .map((part) => afterCompilers(part, parts.all))
    .map((part): Table => {
      const base = part.tool && servers.length === 1 ? config : { label, config: variables };
      const flags = part.tool ? overrides : { ...forAll, keys: { env_file } };
      return { ...mergeDevLine(part, base, flags, project).tables.profiles[0], path: [part.name] };
    });
  // `all` starts the members, and must not start profiles of the config that were not asked for.
  const unasked = others.map((table) =>
    top.all || selection.all ? table : { ...table, keys: { ...table.keys, skip: true } },
  );
  const profiles = [{ path: [], keys: {} }, ...members, ...unasked] as const;
  const tables = applyOverrides({ label, top: { ...top, all: true }, profiles }, forAll, project);
  const roles = parts.all.map(
    ({ name, tool }) => `${name} (${tool ? `in place of ${tool}` : 'as typed'})`,
  );
  const warnings = [config, ...parts.all].flatMap((each) => each?.warnings ?? []);
  return {
    tables,
    portable: portableOf(tables),
    origin: { config: {}, label, warnings },
    notes: [
      `each command is a profile: ${roles.join(', ')}`,
      ...new Set(parts.all.flatMap(({ notes = [] }) => notes)),
    ],
    main: servers[0] ?? parts.all[0]?.name,
  };
}
