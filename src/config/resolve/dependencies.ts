import { ReloaderError } from '../../support/errors.ts';
import { locate, nameOf, type Table, type Tables } from '../schema/tables.ts';
import { tablesNamed } from './select.ts';

/** For each profile, those that its `depends_on` names. */
export type DependencyGraph = ReadonlyMap<Table, readonly Table[]>;

function refuseCycles(graph: DependencyGraph, label: string): void {
  const checked = new Set<Table>();
  const visit = (table: Table, path: readonly Table[]): void => {
    if (checked.has(table)) return;
    const chain = [...path, table];
    for (const dependency of graph.get(table) ?? []) {
      if (chain.includes(dependency)) {
        const cycle = [...chain.slice(chain.indexOf(dependency)), dependency].map(nameOf);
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
export function dependencyGraph({ profiles, label }: Tables): DependencyGraph {
  const dependenciesOf = (table: Table): Table[] =>
    [table.keys.depends_on ?? []].flat().flatMap((name) => {
      const found = tablesNamed(name, profiles, locate(label, table, 'depends_on'));
      // `db` is also the short name of `test.db`, but a profile with that full name is the one meant.
      return found.find((each) => nameOf(each) === name) ?? found;
    });
  const graph = new Map(profiles.map((table) => [table, [...new Set(dependenciesOf(table))]]));
  refuseCycles(graph, label);
  return graph;
}

/** The selected profiles and all that they depend on, in the order of the file. */
export function withDependencies(selected: readonly Table[], graph: DependencyGraph): Table[] {
  const needed = new Set(selected);
  // Iterating over a set also visits what is added meanwhile.
  for (const table of needed)
    for (const dependency of graph.get(table) ?? []) needed.add(dependency);
  return [...graph.keys()].filter((table) => needed.has(table));
}
