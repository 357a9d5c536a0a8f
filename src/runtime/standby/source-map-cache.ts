import { blankModule, type CommonJsModule, commonJs } from '../internals/commonjs.ts';

const MAP_COMMENT = '//# sourceMappingURL=';
const EMPTY_MAP = `${MAP_COMMENT}data:application/json;base64,${btoa('{"version":3,"sources":[],"mappings":""}')}`;

/** Source maps that Node has taken in ahead of the run. It keeps each as long as its module lives. */
export class SourceMapCache {
  private readonly holders = new Map<string, CommonJsModule>();
  private readonly compile = commonJs.prototype._compile;

  add(file: string, code: string): void {
    const start = process.sourceMapsEnabled ? code.lastIndexOf(MAP_COMMENT) : -1;
    if (start < 0) return;
    const holder = blankModule(file);
    this.holders.set(file, holder);
    // Only the comment is compiled and run, so it must end where JavaScript ends a line.
    this.compile.call(holder, `${/.*/.exec(code.slice(start))}`, file, 'commonjs');
  }

  /** Node cannot forget a map, but a module has only one, so an empty one pushes it out. */
  drop(file: string): void {
    const holder = this.holders.get(file);
    this.holders.delete(file);
    if (holder) this.compile.call(holder, EMPTY_MAP, `${file}.outdated`, 'commonjs');
  }
}
