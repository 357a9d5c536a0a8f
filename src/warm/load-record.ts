import type { Loaded, Requirement } from '../runtime/protocol.ts';

/** What recent runs have loaded. */
export class LoadRecord {
  private requirements = new Map<string, Requirement>();
  private imports = new Set<string>();
  private rest: Pick<Loaded, 'builtins' | 'isEsm'> = { builtins: [], isEsm: false };

  add({ requirements, imports, builtins, isEsm }: Loaded): void {
    for (const entry of requirements) this.requirements.set(`${entry[0]}\0${entry[1]}`, entry);
    for (const file of imports) this.imports.add(file);
    this.rest = { builtins, isEsm };
  }

  snapshot(): Loaded {
    return {
      requirements: [...this.requirements.values()],
      imports: [...this.imports],
      ...this.rest,
    };
  }
}
