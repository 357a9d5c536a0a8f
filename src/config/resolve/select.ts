import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { nameOf, type Table } from '../schema/tables.ts';

/** Which profiles to run: `-a`, `--only` and `-A`. */
export interface Selection {
  readonly alias?: readonly string[];
  readonly only?: readonly string[];
  readonly all?: boolean;
}

function namesOf(table: Table): string[] {
  return [nameOf(table), table.path.at(-1), table.alias].filter((name) => name !== undefined);
}

export function hasSteps({ keys }: Table): boolean {
  return [keys.scripts, keys.build, keys.compiler, keys.setup, keys.teardown].flat().some(Boolean);
}

/** The profiles with this full name, last name or alias. Errors give `place` as where it was written. */
export function tablesNamed(name: string, tables: readonly Table[], place: string): Table[] {
  const found = tables.filter((table) => namesOf(table).includes(name));
  if (found.length === 0) {
    const known = [...new Set(tables.flatMap(namesOf))];
    throw new ReloaderError(`${place}: unknown profile "${name}". ${suggest(name, known)}`);
  }
  if (!found.some(hasSteps) && !found.includes(tables[0] as Table)) {
    throw new ReloaderError(`${place}: profile "${name}" has nothing to run. Give it "scripts".`);
  }
  return found.filter(hasSteps);
}

export function selectTables(
  tables: readonly Table[],
  selection: Selection,
  label: string,
): Table[] {
  const { alias = [], only = [], all = false } = selection;
  const named = [...alias, ...only].flatMap((name) => tablesNamed(name, tables, label));
  const isImplied = (table: Table): boolean =>
    !table.keys.skip && only.length === 0 && (all || table.path.length === 0);
  return tables.filter((table) => hasSteps(table) && (named.includes(table) || isImplied(table)));
}

/** The error for a selection that came out empty. */
export function nothingToRun(tables: readonly Table[], label: string): ReloaderError {
  const runnable = tables.filter(hasSteps).map(nameOf);
  return new ReloaderError(
    runnable.length > 0
      ? `${label}: nothing to run by default. Pick a profile with -a: ${runnable.join(', ')}.`
      : 'nothing to run. Name a program, as in `reloader app.ts`, set "scripts" in reloader.toml, or start one with `reloader --init`.',
  );
}
