import assert from 'node:assert/strict';
import { scanArguments, sourceOf } from '../../src/cli/args/arguments.ts';
import { printTables } from '../../src/config/file/print.ts';
import { loadConfig } from '../../src/config/load/load.ts';
import { ReloaderError } from '../../src/support/errors.ts';
import { Matcher } from '../../src/watch/match/matcher.ts';

/** Resolves a command line in a project, as the command does before it runs anything. */
export async function resolveIn(project, args = [], env = {}) {
  const host = {
    cwd: project.root,
    env: { PATH: process.env.PATH, HOME: project.home, ...env },
    typescriptFlags: [],
  };
  const loaded = await loadConfig(sourceOf(scanArguments(args)), host);
  if (!loaded.plan) return loaded;
  const { profiles, warnings, settings } = loaded.plan;
  const matchers = profiles.map((profile) => new Matcher(profile));
  const effectOn = (matcher, path) => matcher.judge(project.path(path)).effect;
  return {
    ...{ profiles, warnings, settings },
    main: profiles[0],
    names: profiles.map(({ name }) => name),
    commands: profiles.flatMap(({ scripts }) => scripts.map(({ display }) => display)),
    print: () => printTables(loaded.tables),
    printed: () => printTables(loaded.portable ?? loaded.tables),
    effectOn: (path) => effectOn(matchers[0], path),
    /** Those of the paths whose change counts for any profile. */
    counting: (...paths) =>
      paths.filter((path) => matchers.some((matcher) => effectOn(matcher, path) !== 'none')),
  };
}

/** Asserts a refusal that a user would see without a stack trace. */
export function refuses(promise, message) {
  return assert.rejects(promise, (error) => {
    assert.ok(error instanceof ReloaderError, error.stack);
    assert.match(error.message, message);
    return true;
  });
}

/** Asserts of each path whether it counts. A leading `-` marks one that must not. */
export function assertCounts(resolved, paths) {
  assert.deepEqual(
    resolved.counting(...paths.map((path) => path.replace(/^-/, ''))),
    paths.filter((path) => !path.startsWith('-')),
  );
}
