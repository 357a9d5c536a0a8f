import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { locate, profileName, type Table, type Tables } from '../schema/tables.ts';

/** Which profiles to run: `-a`, `--only` and `-A`. */
export interface Selection {
  readonly alias?: readonly string[];
  readonly only?: readonly string[];
  readonly all?: boolean;
}

/** For each profile, those that its `depends_on` names. */
type DependencyGraph = ReadonlyMap<Table, readonly Table[]>;

function allNamesOf(table: Table): string[] {
  return [profileName(table), table.path.at(-1), table.alias].filter((name) => name !== undefined);
}

export function hasSteps({ keys }: Table): boolean {
  return [keys.scripts, keys.build, keys.compiler, keys.setup, keys.teardown].flat().some(Boolean);
}

/** The profiles with this full name, last name or alias. Errors give `place` as where it was written. */
function tablesNamed(name: string, tables: readonly Table[], place: string): Table[] {
  const found = tables.filter((table) => allNamesOf(table).includes(name));
  if (found.length === 0) {
    const known = [...new Set(tables.flatMap(allNamesOf))];
    throw new ReloaderError(`${place}: unknown profile "${name}". ${suggest(name, known)}`);
  }
  if (!found.some(hasSteps) && !found.includes(tables[0] as Table)) {
    throw new ReloaderError(`${place}: profile "${name}" has nothing to run. Give it "scripts".`);
  }
  return found.filter(hasSteps);
}

function refuseCycles(graph: DependencyGraph, label: string): void {
  const checked = new Set<Table>();
  const visit = (table: Table, path: readonly Table[]): void => {
    if (checked.has(table)) return;
    const chain = [...path, table];
    for (const dependency of graph.get(table) ?? []) {
      if (chain.includes(dependency)) {
        const cycle = [...chain.slice(chain.indexOf(dependency)), dependency].map(profileName);
        throw new ReloaderError(
          `${locate(label, table, 'depends_on')}: these profiles form a cycle: ${cycle.join(' -> ')}. Remove one dependency.`,
        );
      }
      visit(dependency, chain);
    }
    checked.add(table);
  };
  for (const table of graph.keys()) visit(table, []);
}

/** Reads `depends_on` from validated tables. Throws on an unknown name or a cycle. */
function dependencyGraph({ profiles, label }: Tables): DependencyGraph {
  const dependenciesOf = (table: Table): Table[] =>
    [table.keys.depends_on ?? []].flat().flatMap((name) => {
      const found = tablesNamed(name, profiles, locate(label, table, 'depends_on'));
      // `db` is also the short name of `test.db`, but a profile with that full name is the one meant.
      return found.find((each) => profileName(each) === name) ?? found;
    });
  const graph = new Map(profiles.map((table) => [table, [...new Set(dependenciesOf(table))]]));
  refuseCycles(graph, label);
  return graph;
}

/** The selected profiles and all that they depend on, in the file's order, each with its dependencies. */
export function selectTables(tables: Tables, selection: Selection): DependencyGraph {
  const { profiles, label, top } = tables;
  const { alias = [], only = [] } = selection;
  const graph = dependencyGraph(tables);
  const named = [...alias, ...only].flatMap((name) => tablesNamed(name, profiles, label));
  const isImplied = ({ keys, path }: Table) =>
    !keys.skip && only.length === 0 && (selection.all || top.all || path.length === 0);
  const needed = new Set([...named, ...profiles.filter(hasSteps).filter(isImplied)]);
  // Iterating over a set also visits what is added meanwhile.
  for (const table of needed)
    for (const dependency of graph.get(table) ?? []) needed.add(dependency);
  return new Map([...graph].filter(([table]) => needed.has(table)));
}

/** The error for a selection that came out empty. */
export function nothingToRun(tables: readonly Table[], label: string): ReloaderError {
  const runnable = tables.filter(hasSteps).map(profileName);
  return new ReloaderError(
    runnable.length > 0
      ? `${label}: nothing to run by default. Pick a profile with -a: ${runnable.join(', ')}.`
      : 'nothing to run. Name a program, as in `reloader app.ts`, set "scripts" in reloader.toml, or start one with `reloader --init`.',
  );
}
