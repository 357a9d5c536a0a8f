type Variables = Readonly<Record<string, string | undefined>>;

/** How `variables` spells a name. Windows takes `Path` and `PATH` for one variable. */
export function spellingOf(name: string, variables: Variables): string {
  if (process.platform !== 'win32') return name;
  const upper = name.toUpperCase();
  return Object.keys(variables).find((known) => known.toUpperCase() === upper) ?? name;
}

export function variableOf(name: string, variables: Variables): string | undefined {
  return variables[spellingOf(name, variables)];
}

/** Merges sets of environment variables. Later ones win. */
export function mergeVariables(...layers: readonly Variables[]): NodeJS.ProcessEnv {
  const merged: NodeJS.ProcessEnv = {};
  for (const layer of layers) {
    for (const [name, value] of Object.entries(layer)) merged[spellingOf(name, merged)] = value;
  }
  return merged;
}
