import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { isInside, nearestWith, toSlashes } from '../paths.ts';

const SOURCE =
  /^\.env|^(Makefile|Dockerfile|Gemfile|package\.json|[jt]sconfig.*\.json)$|\.([cm]?[jt]sx?|vue|svelte|astro|coffee|pyi?|go|rb|php|(ba|z)?sh|rs|[ch](pp|xx)?|cc|java|kt|scala|cs|swift|exs?|erl|hs|lua|pl|dart|zig|sql|graphql|proto|html?|s?css|less|mdx?|ejs|pug|hbs|tm?pl|toml)$/i;

const SYSTEM =
  /^(\/private)?\/(etc|usr|bin|sbin|lib\w*|opt|run|dev|proc|sys|boot|nix|snap|var\/(lib|log|run|cache|db)|System|Library|Applications)\/|^[a-z]:\/(Windows|Program ?(Files[^/]*|Data))\//i;

const TOOL_DIRECTORY = /\/(\.git|\.cache|\.npm|\.nvm|\.yarn|\.pnpm-store|site-packages)\//;

/** Whether people usually write such a file by hand. */
export function isSourceFile(path: string): boolean {
  return SOURCE.test(basename(path));
}

export function projectRootOf(cwd: string): string {
  return nearestWith('.git', cwd) ?? cwd;
}

/** Whether a file belongs to the system or to a tool, and not to the project in `projectRoot`. */
export function isSystemFile(path: string, projectRoot: string): boolean {
  // A project can itself lie in such a place, as in /usr/src/app.
  const isInProject = isInside(path, projectRoot) && basename(projectRoot) !== '';
  if (isInProject) return TOOL_DIRECTORY.test(toSlashes(path.slice(projectRoot.length)));
  const inHome = (name: string): boolean => isInside(path, join(homedir(), name));
  const isCache = inHome('Library/Caches') || (inHome('AppData') && !inHome('AppData/Local/Temp'));
  return isCache || SYSTEM.test(toSlashes(path)) || TOOL_DIRECTORY.test(toSlashes(path));
}
