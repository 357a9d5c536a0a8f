import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { NodeCommand } from '../config/profile.ts';
import type { SpawnOptions } from '../run/spawn.ts';
import {
  HEAP_FLAG,
  jsonLines,
  type Message,
  REPORT_FD,
  ROLE_VARIABLE,
  type Role,
} from '../runtime/protocol.ts';
import { preloadFlags } from './preloads.ts';

const YOUNG_MEGABYTES = 16;

/** Starts Node on a command. With a role, the process reports to `listener`. */
export function spawnNode(
  { typescript, nodeArgs, entry, args }: NodeCommand,
  options: SpawnOptions,
  part?: { readonly role: Role; readonly listener: (message: Message) => void },
): ChildProcess {
  const heap = part?.role === 'standby' ? [`${HEAP_FLAG}=${YOUNG_MEGABYTES}`] : [];
  const flags = [...heap, ...(typescript || part ? preloadFlags(typescript) : []), ...nodeArgs];
  const channels = !part
    ? []
    : part.role === 'app'
      ? (['pipe'] as const)
      : (['pipe', 'pipe'] as const);
  const child = spawn(
    process.execPath,
    [...flags, entry.startsWith('-') ? `./${entry}` : entry, ...args],
    {
      ...options,
      env: { ...options.env, ...(part && { [ROLE_VARIABLE]: part.role }) },
      stdio: [...options.stdio, ...channels],
    },
  );
  const reports = child.stdio?.[REPORT_FD] as Socket | undefined;
  if (part && reports) {
    reports.setEncoding('utf8').on('data', jsonLines(part.listener));
    reports.on('error', () => {}).unref();
  }
  return child;
}
