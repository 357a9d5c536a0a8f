import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { Outcome } from '../../lifecycle/run.ts';
import { messageOf } from '../../support/errors.ts';
import type { Log } from '../../support/log.ts';

/** Keeps a failed build's output in a file, and removes the file after a good build. */
export function updateBuildLog(path: string, outcome: Outcome, log: Log): void {
  try {
    if (outcome.kind === 'failed') {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, stripVTControlCharacters(outcome.output || `${outcome.summary}\n`));
    } else rmSync(path, { force: true });
  } catch (error) {
    log.warning(
      `cannot update "build_log" (${messageOf(error)}). Point it at a file that you can write.`,
    );
  }
}
