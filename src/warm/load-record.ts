import type { LoadedModules, Requirement } from '../runtime/protocol.ts';

/** What a run has loaded. */
export class LoadRecord {
  private readonly requirements = new Map<string, Requirement>();
  private readonly imports = new Set<string>();
  private builtins: readonly string[] = [];

  add({ requirements, imports, builtins }: LoadedModules): void {
    for (const entry of requirements) this.requirements.set(`${entry[0]}\0${entry[1]}`, entry);
    for (const file of imports) this.imports.add(file);
    this.builtins = builtins;
  }

  /** The part of `loaded` that is not in this record. */
  without({ requirements, imports, builtins }: LoadedModules): LoadedModules {
    return {
      requirements: requirements.filter(
        ([parent, request]) => !this.requirements.has(`${parent}\0${request}`),
      ),
      imports: imports.filter((file) => !this.imports.has(file)),
      builtins,
    };
  }

  get loaded(): LoadedModules {
    const { requirements, imports, builtins } = this;
    return { requirements: [...requirements.values()], imports: [...imports], builtins };
  }
}
