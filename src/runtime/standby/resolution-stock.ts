import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { blankModule, type CommonJsModule, commonJs, isInstalled } from '../internals/commonjs.ts';
import type { Requirement } from '../protocol.ts';

interface Parent {
  readonly module: CommonJsModule;
  readonly files: Map<string, string>;
}

function isSameList(one: readonly string[], other: readonly string[] = []): boolean {
  return one.length === other.length && one.every((item, index) => item === other[index]);
}

const USUAL_CONDITIONS = ['module-sync', 'node', 'node-addons', 'require'];

/** Once there are loader hooks in this thread, Node spells out the options that it used to imply. */
function isPlain(options: unknown): boolean {
  const { paths, conditions } = (options ?? {}) as { paths?: unknown; conditions?: Set<string> };
  return !paths && (!conditions || isSameList(USUAL_CONDITIONS, [...conditions].sort()));
}

/** What the `require` calls of the last run come to now. */
export class ResolutionStock {
  private readonly parents = new Map<string, Parent>();

  /** Asks the real resolver, as the disk may have changed since the last run. */
  add([parentFile, request]: Requirement): string | undefined {
    if (!parentFile) return undefined;
    const parent = this.parents.get(parentFile) ?? {
      module: blankModule(parentFile),
      files: new Map(),
    };
    this.parents.set(parentFile, parent);
    try {
      const file = commonJs._resolveFilename(request, parent.module, false);
      parent.files.set(request, file);
      return file;
    } catch {
      return undefined;
    }
  }

  clear(): void {
    this.parents.clear();
  }

  /** Answers in Node's place, unless the app changes how Node would resolve. */
  install(): void {
    const { parents } = this;
    const { _resolveFilename: resolve, _findPath, globalPaths } = commonJs;
    const endings = Object.keys(commonJs._extensions);
    commonJs._pathCache = Object.create(null);
    commonJs._resolveFilename = function _resolveFilename(request, parent, isMain, options) {
      const known = isPlain(options) ? parents.get(parent?.filename ?? '') : undefined;
      const file = known?.files.get(request);
      const holds =
        known &&
        file &&
        (!isAbsolute(file) || isInstalled(file) || existsSync(file)) &&
        commonJs._findPath === _findPath &&
        commonJs.globalPaths === globalPaths &&
        isSameList(known.module.paths, parent?.paths) &&
        isSameList(endings, Object.keys(commonJs._extensions));
      return holds ? file : resolve.call(this, request, parent, isMain, options);
    };
  }
}
