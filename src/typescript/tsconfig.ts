import { dirname, join, resolve } from 'node:path';
import type { PathsMatcher, TsConfigJson, TsConfigJsonResolved } from 'get-tsconfig';
import type { ParseError } from 'jsonc-parser';
import { attempt, attemptUnchecked } from '../support/attempt.ts';
import { messageOf } from '../support/errors.ts';
import { isFile, readText } from '../support/files.ts';
import { locationOf } from './errors.ts';
import { library } from './libraries.ts';
import { matchStar } from './resolve/files.ts';

export type CompilerOptions = TsConfigJson.CompilerOptions;

function causeOf(error: unknown): string {
  if (error instanceof TypeError)
    return 'a value has the wrong type, which `tsc --noEmit` can name';
  return messageOf(error).replace(/\.$/, '');
}

/** One tsconfig file, with everything that it extends. */
export class Tsconfig {
  readonly directory: string;
  readonly options: CompilerOptions;
  /** The files that were read for it. */
  readonly files: readonly string[];
  /** What is wrong with it. As much of it applies as can be read. */
  readonly problems: string[] = [];
  /** The paths of the tsconfigs that it refers to. */
  readonly references: readonly string[];
  private readonly config: TsConfigJsonResolved;
  private matchFile?: (file: string) => unknown;
  private readonly matchAlias: PathsMatcher | null;

  constructor(readonly path: string) {
    const reads = new Map<string, string>();
    this.directory = dirname(path);
    this.config = this.parse(reads);
    this.options = this.config.compilerOptions ?? {};
    // get-tsconfig's cache is the only record of the files that it has read.
    const read = [...reads.keys()].flatMap(
      (key) => /^readFileSync:(.*):utf8$/s.exec(key)?.[1] ?? [],
    );
    this.files = [...new Set([path, ...read.map((file) => resolve(file))])];
    for (const file of this.files) this.checkSyntax(file);
    this.matchAlias = this.parseAliases();
    this.references = [this.config.references ?? []].flat().map((reference) => {
      const target = resolve(this.directory, `${reference?.path}`);
      return target.endsWith('.json') ? target : join(target, 'tsconfig.json');
    });
  }

  private parse(reads: Map<string, string>): TsConfigJsonResolved {
    if (!isFile(this.path)) {
      this.problems.push(`${this.path} does not exist. Create it, or fix the path that names it.`);
      return { files: [] };
    }
    const { parseTsconfig } = library('get-tsconfig');
    try {
      return parseTsconfig(this.path, reads);
    } catch (error) {
      this.report(this.path, causeOf(error));
      // Try again without `extends`, by putting the changed text into the library's cache.
      const text = attempt(() => readText(this.path)) ?? '';
      const own = { ...library('jsonc-parser').parse(text), extends: undefined };
      const cache = new Map([[`readFileSync:${this.path}:utf8`, JSON.stringify(own)]]);
      return attemptUnchecked(() => parseTsconfig(this.path, cache)) ?? {};
    }
  }

  private parseAliases(): PathsMatcher | null {
    try {
      return library('get-tsconfig').createPathsMatcher({ path: this.path, config: this.config });
    } catch (error) {
      this.report(this.path, causeOf(error));
      return null;
    }
  }

  private report(place: string, cause: string): void {
    this.problems.push(`${place}: ${cause}. Some of its options do not apply until that is fixed.`);
  }

  /** get-tsconfig skips what it cannot parse, without a word. */
  private checkSyntax(file: string): void {
    const text = attempt(() => readText(file));
    if (!text || attempt(() => JSON.parse(text))?.constructor === Object) return;
    const { parse, printParseErrorCode } = library('jsonc-parser');
    const errors: ParseError[] = [];
    const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    if (errors[0]) {
      const { line, column } = locationOf(text, errors[0].offset);
      const words = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
      this.report(`${file}:${line}:${column}`, words.toLowerCase());
    } else if (value !== undefined && value?.constructor !== Object)
      this.report(file, 'it must hold a JSON object');
  }

  /** Whether `files`, `include` and `exclude` select the file. */
  includes(file: string): boolean {
    const { createFilesMatcher } = library('get-tsconfig');
    const project = { path: this.path, config: this.config };
    // The library must be told whether letter case matters, or it writes a file to find out.
    this.matchFile ??= attemptUnchecked(() =>
      createFilesMatcher(project, process.platform === 'linux'),
    );
    return this.matchFile?.(file) !== undefined;
  }

  /** Where `paths` and `baseUrl` say to look for a bare import. */
  aliasTargets(request: string): string[] {
    return this.matchAlias?.(request).map((target) => resolve(target)) ?? [];
  }

  /** Whether a pattern of `paths`, other than `*`, matches a bare import. */
  hasPathsFor(request: string): boolean {
    const patterns = Object.keys(this.options.paths ?? {});
    return patterns.some((pattern) => pattern !== '*' && matchStar(pattern, request) !== undefined);
  }

  /** Where the source of a file in `outDir` may be. The extension is still that of the output. */
  sourcesOf(output: string): string[] {
    const { outDir, rootDir } = this.options;
    if (!outDir) return [];
    const prefix = join(resolve(this.directory, outDir), '/');
    if (!output.startsWith(prefix)) return [];
    // Without `rootDir`, tsc takes the directory that all sources share.
    const included = (this.config.include ?? this.config.files ?? []).map((pattern) =>
      pattern.replace(/(^|\/)([^/]*\*.*|[^/]*\.[cm]?tsx?)$/, ''),
    );
    included.sort((a, b) => a.length - b.length);
    const roots = rootDir ? [rootDir] : [...included, '.', 'src'];
    return roots.map((root) => resolve(this.directory, root, output.slice(prefix.length)));
  }
}
