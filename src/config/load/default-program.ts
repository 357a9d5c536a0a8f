import { resolve } from 'node:path';
import { type Host, kindIn } from '../../command/host.ts';
import { type Manifest, parseManifest, scriptOf } from '../../command/manifest.ts';
import { findEntry } from '../../command/node/entry.ts';
import { parseCommand } from '../../command/parse.ts';
import { projectOf } from '../../command/project.ts';
import { readDecoded } from '../../support/decode.ts';

export function readManifest(cwd: string): Manifest {
  return parseManifest(readDecoded(resolve(cwd, 'package.json'), 'package.json'));
}

/** Whether a script starts reloader, itself or through the scripts that it names. */
export function callsReloader(manifest: Manifest, name: string): boolean {
  const reached = new Set([name]);
  for (const each of reached) {
    const script = [`pre${each}`, each].map((key) => scriptOf(manifest, key) ?? '').join(' ');
    if (/\breloader\b/.test(script)) return true;
    for (const word of script.match(/[^\s"'&|;]+/g) ?? []) reached.add(word);
  }
  return false;
}

type DefaultProgram = { exec: string[]; words: string[] };

/** What a bare `reloader` runs in a directory without a config. */
export function projectProgram(host: Host, mayRunScripts = true): DefaultProgram | undefined {
  const { cwd, env } = host;
  const manifest = readManifest(cwd);
  const { main } = manifest;
  const exists = (file: string): boolean => kindIn(cwd)(file) === 'file';
  const entry = typeof main === 'string' && [main, `${main}.js`].find(exists);
  if (entry) return { exec: [], words: [entry] };
  // If one reloader has started this one through a script of the package, that would never end.
  const isNested = env.RELOADER_PROFILE && env.npm_package_json === resolve(cwd, 'package.json');
  const npmRun = (name: string) =>
    mayRunScripts && scriptOf(manifest, name) && !isNested && !callsReloader(manifest, name)
      ? { exec: [], words: ['npm', 'run', name] }
      : undefined;
  const start = scriptOf(manifest, 'start');
  const dev = npmRun('dev');
  const { watcher, words, program } = parseCommand(start ?? '', projectOf(host));
  // The `start` script often runs a build's output, which may not be there yet.
  const lacksFile =
    words[0] === 'node' && program.node && !findEntry(program.node.entry, kindIn(cwd));
  if (start && !watcher && !/--watch\b/.test(start) && !(dev && lacksFile))
    return { exec: [start], words: [] };
  const index = ['index.ts', 'index.js'].find(exists);
  return dev ?? (index ? { exec: [], words: [index] } : npmRun('start'));
}
