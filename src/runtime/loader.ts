/** What the rest of the runtime needs from the TypeScript loader that this thread has installed. */
export interface Loader {
  /** Installs the hooks for ES modules now, where the loader would wait for the first import. */
  enableEsm(): void;
  /**
   * Installs those hooks in Node's hooks thread, before the app adds its own there. The app's then
   * run first and get JavaScript from ours, as they would from a compiled project.
   */
  useHooksThread(): void;
  /** The other files whose content went into this file's output, such as that of a `const enum`. */
  inputsOf(file: string): readonly string[];
  /** Where an import points by its own path or through an alias, whether or not a file is there. */
  pathsOf(request: string, importer: string): readonly string[];
  /** Every tsconfig that has been read, with those that they extend and refer to. */
  configFiles(): readonly string[];
  /** Forgets all that it knows of the disk, in every thread, before the next import. */
  reset(): void;
  /** Loads the transformer that this file needs, which its next edit would otherwise wait for. */
  warmUp(file: string): void;
}
