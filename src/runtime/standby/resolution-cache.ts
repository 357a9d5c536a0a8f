import { existsSync } from 'node:fs';
import { basename, isAbsolute } from 'node:path';
import { attemptUnchecked } from '../../support/attempt.ts';
import { isInstalled } from '../../support/paths.ts';
import { blankModule, type CommonJsModule, commonJs } from '../internals/commonjs.ts';
import { isRequireIntact } from '../internals/loader-state.ts';
import type { Requirement } from '../protocol.ts';
import type { ImportTest } from './shadowing.ts';

interface Parent {
  readonly module: CommonJsModule;
  readonly isInstalled: boolean;
  /** By request. Undefined if it cannot be resolved. */
  readonly files: Map<string, string | undefined>;
}

function isSameList(one: readonly string[], other: readonly string[] = []): boolean {
  return one.length === other.length && one.every((item, index) => item === other[index]);
}

/** Whether a call comes from the project or leads into it, as when a package loads a plugin. */
function isOwnCall(parent: Parent, file: string): boolean {
  return !parent.isInstalled || (isAbsolute(file) && !isInstalled(file));
}

/** The files that the `require` calls of the last run resolve to now. */
export class ResolutionCache {
  private readonly parents = new Map<string, Parent>();

  get([parentFile, request]: Requirement): string | undefined {
    return this.parents.get(parentFile)?.files.get(request);
  }

  /** Asks the real resolver, as the disk may have changed since the last run. */
  add([parentFile, request]: Requirement): string | undefined {
    if (!parentFile) return undefined;
    const parent = this.parents.get(parentFile) ?? {
      module: blankModule(parentFile),
      isInstalled: isInstalled(parentFile),
      files: new Map(),
    };
    this.parents.set(parentFile, parent);
    const file = attemptUnchecked(() => commonJs._resolveFilename(request, parent.module, false));
    parent.files.set(request, file);
    return file;
  }

  /** Forgets the project's calls that may now resolve to another file. */
  forget(isAffected: ImportTest): void {
    commonJs._pathCache = Object.create(null);
    for (const parent of this.parents.values()) {
      for (const [request, file] of parent.files)
        if (!file || (isOwnCall(parent, file) && isAffected(file))) parent.files.delete(request);
    }
  }

  /**
   * Resolves in Node's place, unless the app changes how Node would do it.
   * @param isChecked Whether the standby's last check of the disk still holds.
   */
  install(isChecked: () => boolean): void {
    const resolve = commonJs._resolveFilename;
    const extensions = Object.keys(commonJs._extensions).length;
    // Node tries an extension that the app adds last, so `x.ext` can replace only `x/index.js`.
    const mayBeShadowed = (request: string, file: string): boolean =>
      request.startsWith('.') &&
      !basename(file).startsWith(basename(request)) &&
      Object.keys(commonJs._extensions).length !== extensions;
    const lookUp = (
      request: string,
      from: CommonJsModule | null | undefined,
    ): string | undefined => {
      const parent = this.parents.get(from?.filename ?? '');
      const file = parent?.files.get(request);
      if (!parent || !file || (isOwnCall(parent, file) && !isChecked())) return undefined;
      const holds =
        (!isAbsolute(file) || (isChecked() && isInstalled(file)) || existsSync(file)) &&
        isSameList(parent.module.paths, from?.paths) &&
        !mayBeShadowed(request, file) &&
        isRequireIntact();
      return holds ? file : undefined;
    };
    commonJs._pathCache = Object.create(null);
    commonJs._resolveFilename = function _resolveFilename(request, parent, isMain, options) {
      const file = (options as { paths?: unknown })?.paths ? undefined : lookUp(request, parent);
      return file ?? resolve.call(this, request, parent, isMain, options);
    };
  }
}
