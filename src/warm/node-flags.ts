import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseEnv } from 'node:util';
import type { Role } from '../runtime/protocol.ts';
import { attempt } from '../support/attempt.ts';

/** These flags act from the moment that Node boots, so they would also apply to the standby's work. */
const ACTS_AT_BOOT =
  /^--(inspect-brk|(cpu|heap)-prof|prof|test|experimental-test-coverage|check|watch|entry-url|frozen-intrinsics|snapshot-blob|trace-(gc|opt|deopt|env|event|require|sync-io)[\w-]*|(experimental-)?(loader|permission|policy|(default-)?config-file))(=|$)/;
const LOADER_DEBUG = /\b(module|esm|source_map|worker|net|stream)|\*/i;
const INSPECT = /(?<=^|\s)--inspect(-wait)?(?:=(\S+))?(?=\s|$)/g;
const ENV_FILE_FLAG = /^--env-file(-if-exists)?(?:=(.*))?$/s;
const PRELOAD_FLAG = /^(-r|--require|--import)(=|$)/;
/** Yarn Plug'n'Play's hooks are how Node finds packages at all, and are no code of the app. */
const PNP_OPTION =
  /--(?:require|(?:experimental-)?loader)[= ]("[^"]*|\S*)\.pnp\.(cjs|loader\.mjs)"?/g;

/** A command's Node flags and variables, with Node's own `--env-file` already applied. */
export interface NodeFlags {
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** Absolute. */
  readonly envFiles: readonly string[];
  /** Whether a file that Node insists on cannot be read. Its flag is then left in `args`. */
  readonly lacksEnvFile: boolean;
}

/** Reads the env files in Node's place and with its parser, so that an edit needs no new Node. */
export function applyEnvFiles(
  given: readonly string[],
  env: NodeJS.ProcessEnv,
  cwd: string,
): NodeFlags {
  const args: string[] = [];
  const envFiles: string[] = [];
  const values = {};
  for (let index = 0; index < given.length; index++) {
    const flag = given[index] as string;
    const match = ENV_FILE_FLAG.exec(flag);
    if (!match) {
      args.push(flag);
      continue;
    }
    const name = match[2] ?? given[++index] ?? '';
    const path = resolve(cwd, name);
    const variables = attempt(() => parseEnv(readFileSync(path, 'utf8')));
    envFiles.push(path);
    // The flag of a missing file is kept, so that Node reports the error itself.
    if (variables) Object.assign(values, variables);
    else if (!match[1]) args.push(`--env-file=${name}`);
  }
  const lacksEnvFile = args.some((flag) => ENV_FILE_FLAG.test(flag));
  return { args, env: { ...values, ...env }, envFiles, lacksEnvFile };
}

function allFlags({ args, env }: NodeFlags): string[] {
  return [...args, ...(env.NODE_OPTIONS ?? '').replace(PNP_OPTION, '').split(/\s+/)];
}

export function hasFlag(flags: NodeFlags, pattern: RegExp): boolean {
  return allFlags(flags).some((flag) => pattern.test(flag));
}

export function hasPreloads(flags: NodeFlags): boolean {
  return hasFlag(flags, PRELOAD_FLAG);
}

/** Why Node cannot be started ahead of time with these flags, if it cannot. */
export function coldStartReason(flags: NodeFlags): string | undefined {
  if (flags.env.NODE_V8_COVERAGE) return 'NODE_V8_COVERAGE is set';
  if (LOADER_DEBUG.test(flags.env.NODE_DEBUG ?? '')) return 'NODE_DEBUG would log the standby';
  const flag = allFlags(flags).find((each) => ACTS_AT_BOOT.test(each));
  return flag && `Node has the flag ${flag.replace(/=.*/s, '')}`;
}

/** Puts our preload before any in `NODE_OPTIONS`, which Node runs before those on the command line. */
export function withPreloadFirst(flags: NodeFlags, preload: string): NodeFlags {
  const options = flags.env.NODE_OPTIONS ?? '';
  const others = options.replace(PNP_OPTION, '');
  if (!/(^|\s)(-r|--require)[= ]/.test(others)) return flags;
  const pnp = options.match(PNP_OPTION) ?? [];
  const NODE_OPTIONS = [...pnp, '--require', JSON.stringify(preload), others].join(' ');
  return { ...flags, env: { ...flags.env, NODE_OPTIONS } };
}

/** Takes out what a standby must not act on yet: the inspector, whose port the old app holds. */
export function forStandby(flags: NodeFlags): NodeFlags & Pick<Role, 'inspect'> {
  let inspect: Role['inspect'];
  const keepPort = (text: string): string =>
    text.replace(INSPECT, (_, waits, address) => {
      inspect = waits ? 'wait' : (inspect ?? 'open');
      return address ? `--inspect-port=${address}` : '';
    });
  const { NODE_OPTIONS } = flags.env;
  const env = { ...flags.env, ...(NODE_OPTIONS && { NODE_OPTIONS: keepPort(NODE_OPTIONS) }) };
  return { ...flags, args: flags.args.map(keepPort).filter(Boolean), env, inspect };
}
