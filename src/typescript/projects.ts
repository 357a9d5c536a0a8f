import { basename, dirname, join, sep } from 'node:path';
import { isFile, realPath } from '../support/files.ts';
import { isInstalled } from '../support/paths.ts';
import { memo } from './memo.ts';
import { Tsconfig } from './tsconfig.ts';

/** What a thread needs to know of how the app was started. All paths are absolute. */
export interface LoaderSettings {
  readonly cwd: string;
  readonly entry?: string;
  /** The tsconfig that the user named. */
  readonly tsconfig?: string;
}

function contains(directory: string, path: string): boolean {
  return path.startsWith(join(directory, sep));
}

/** Finds the tsconfig that covers each file, as an editor does. */
export class Projects {
  private readonly byPath = new Map<string, Tsconfig>();
  private readonly byDirectory = new Map<string, readonly string[]>();
  private readonly byFile = new Map<string, Tsconfig | undefined>();

  constructor(
    private readonly settings: LoaderSettings,
    private readonly onRead: (tsconfig: Tsconfig) => void,
  ) {}

  private read(path: string): Tsconfig {
    return memo(this.byPath, path, () => {
      // Modules are known by their real paths, so the directory that `include` starts from must be.
      const real = join(realPath(dirname(path)), basename(path));
      const tsconfig = new Tsconfig(real);
      this.onRead(tsconfig);
      return tsconfig;
    });
  }

  /** Each tsconfig.json in or above a directory, nearest first. */
  private above(directory: string): readonly string[] {
    return memo(this.byDirectory, directory, () => {
      const path = join(directory, 'tsconfig.json');
      const further = directory === dirname(directory) ? [] : this.above(dirname(directory));
      return isFile(path) ? [path, ...further] : further;
    });
  }

  /** A tsconfig and all that it refers to, each read only when it is reached. */
  *withReferences(path: string): Generator<Tsconfig> {
    const paths = new Set([path]);
    for (const next of paths) {
      const tsconfig = this.read(next);
      yield tsconfig;
      for (const reference of tsconfig.references) paths.add(reference);
    }
  }

  private covering(file: string): Tsconfig | undefined {
    const { tsconfig: named } = this.settings;
    let paths = this.above(dirname(file));
    // The named tsconfig stands in for those beside and above it.
    if (named)
      paths = [named, ...paths.filter((path) => !contains(dirname(path), this.read(named).path))];
    for (const path of paths)
      for (const tsconfig of this.withReferences(path))
        if (tsconfig.includes(file)) return tsconfig;
    return undefined;
  }

  private nearest(directory: string): Tsconfig | undefined {
    const [path] = this.above(directory);
    return path ? this.read(path) : undefined;
  }

  /** The project that the app was started in. */
  main(): Tsconfig | undefined {
    return memo(this.byFile, '', () => {
      const { cwd, entry, tsconfig: named } = this.settings;
      const own = entry && !isInstalled(entry) ? entry : undefined;
      return (
        (own ? this.covering(own) : undefined) ??
        (named ? this.read(named) : undefined) ??
        (own ? this.nearest(dirname(own)) : undefined) ??
        this.nearest(cwd)
      );
    });
  }

  /** A file that no tsconfig includes belongs to the project that imports it, as it does for tsc. */
  of(file: string): Tsconfig | undefined {
    if (isInstalled(file)) return undefined;
    return memo(this.byFile, file, () => {
      const covering = this.covering(file);
      if (covering) return covering;
      const nearest = this.nearest(dirname(file));
      const { entry = this.settings.cwd } = this.settings;
      return nearest && !contains(nearest.directory, entry) ? nearest : (this.main() ?? nearest);
    });
  }

  /** The projects whose aliases serve an import that the importer's own project cannot resolve. */
  fallbacks(): Tsconfig[] {
    return [this.main(), this.nearest(this.settings.cwd)].filter((found) => found !== undefined);
  }
}
