import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { attempt } from '../../support/attempt.ts';

// Node applies NODE_OPTIONS before any code of ours runs, and also takes them from an `--env-file`
// anywhere on the command line. No shebang can prevent that everywhere: `env -S` is missing from
// BusyBox, and the Windows shims of npm and pnpm would look for `sh` if the shebang named it. So
// what those options did to this process is undone here.

const HAS_PRELOAD = /(^|\s)"?(-r|--(require|import|(experimental[-_])?loader))\b/;
const NEEDED_TO_START = /^(NODE_|DOTENV_|PATH$|HOME$|USERPROFILE$|SYSTEMROOT$|TE?MP(DIR)?$)/i;
const PROBE_TIMEOUT_MS = 5000;

/** The environment that this process was started with. Only Linux keeps it. */
function initialVariables(): NodeJS.ProcessEnv | undefined {
  const entries = attempt(() => readFileSync('/proc/self/environ', 'utf8'))?.match(/[^\0]+/g);
  return entries ? Object.fromEntries(entries.map((entry) => entry.split(/=(.*)/s))) : undefined;
}

/** The environment without what the preloads set, found by running them in a nearly empty one. */
export function withoutPreloaded(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const minimal = Object.fromEntries(
    Object.entries(env).filter(([name]) => NEEDED_TO_START.test(name)),
  );
  const report =
    'require("fs").writeSync(1, "\\n" + JSON.stringify(process.env)); process.reallyExit()';
  const probe = (NODE_OPTIONS = ''): NodeJS.ProcessEnv => {
    const { stdout } = spawnSync(process.execPath, ['-e', report], {
      env: { ...minimal, NODE_OPTIONS },
      encoding: 'utf8',
      timeout: PROBE_TIMEOUT_MS,
    });
    return JSON.parse(/\n(\{.*\})$/.exec(stdout ?? '')?.[1] ?? '{}');
  };
  // The system adds some variables to every process.
  const [plain, preloaded] = [probe(), probe(env.NODE_OPTIONS?.replace(/--inspect\S*/g, ''))];
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => name in plain || preloaded[name] !== value),
  );
}

/** Gives up the debugger's port, and the variables that preloads have set. Both are the app's. */
export async function leaveNodeOptionsToApp(): Promise<void> {
  // Whoever debugs reloader itself says so before the script: `node --inspect dist/cli.js`.
  const isDebugged = process.execArgv.some((flag) => flag.startsWith('--inspect'));
  if (process.features.inspector && !isDebugged) {
    const inspector = await import('node:inspector');
    if (inspector.url()) inspector.close();
  }
  const { env } = process;
  const initial =
    initialVariables() ?? (HAS_PRELOAD.test(env.NODE_OPTIONS ?? '') ? withoutPreloaded(env) : env);
  for (const name of Object.keys(env)) {
    if (initial[name] === undefined) delete env[name];
    else if (initial[name] !== env[name]) env[name] = initial[name];
  }
}
