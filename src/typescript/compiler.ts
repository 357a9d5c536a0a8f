import { statSync } from 'node:fs';
import { Store } from '../runtime/cache/store.ts';
import { attempt } from '../support/attempt.ts';
import { messageOf } from '../support/errors.ts';
import { readText } from '../support/files.ts';
import { isLoaderError, loaderError } from './errors.ts';
import { Libraries } from './libraries.ts';
import { memo } from './memo.ts';
import { Projects, type Settings } from './projects.ts';
import { hasModuleSyntax } from './resolve/files.ts';
import { Packages } from './resolve/packages.ts';
import { Resolver } from './resolve/resolver.ts';
import { isModuleStatement, parse } from './transform/ast.ts';
import { defaultsOf, type EmitOptions, emitOptions, type Source } from './transform/options.ts';
import { type Output, transform } from './transform/transform.ts';
import { emitWithTypeScript } from './transform/typescript-emitter.ts';
import { Declarations } from './types/declarations.ts';
import type { Ask, Meaning, Question } from './types/question.ts';

/** What the compiler learns that the main thread must know. */
export type Finding =
  | { readonly type: 'inputs'; readonly file: string; readonly inputs: readonly string[] }
  | {
      readonly type: 'tsconfig';
      readonly files: readonly string[];
      readonly problems: readonly string[];
    };

export interface Tools {
  readonly libraries: Libraries;
  readonly store: Store;
  /** For each file compiled so far, whether it took TypeScript's emitter. */
  readonly emitters: Map<string, boolean>;
  report(finding: Finding): void;
}

/** TypeScript costs a standby some 80 MB, so it is loaded only if this share of the files needs it. */
const TYPESCRIPT_SHARE = 0.05;

type Answered = readonly [Question, Meaning];

interface Cached extends Output {
  /** The output holds for as long as other files give these answers. */
  readonly answers: Answered[];
}

export interface Compiled extends Pick<Output, 'code' | 'isEsm'> {
  /** The other files of the project that shaped the output. */
  readonly inputs: readonly string[];
}

/** A file's syntax tree takes some 200 times its size in memory. */
const MAX_FILE_MB = 20;

/** Where the loader fails on a file, the error names that file and not a line of the loader. */
function transformOrExplain(libraries: Libraries, source: Source, ask: Ask): Output {
  const refuse = (cause: string): Error =>
    loaderError(`Cannot compile ${source.file}: ${cause}. Split it, or compile it with tsc first.`);
  if (source.text.length > MAX_FILE_MB * 1e6) throw refuse(`it is larger than ${MAX_FILE_MB} MB`);
  try {
    return transform(libraries, source, ask);
  } catch (error) {
    if (isLoaderError(error)) throw error;
    const isTooDeep = error instanceof RangeError && error.message.includes('call stack');
    throw refuse(isTooDeep ? 'its code is nested too deeply' : messageOf(error));
  }
}

/** Resolves and transforms. It remembers what it has seen on disk, so a change calls for a new one. */
export class Compiler {
  readonly packages: Packages;
  readonly projects: Projects;
  readonly resolver: Resolver;
  private readonly declarations: Declarations;

  constructor(
    readonly settings: Settings,
    readonly tools: Tools,
  ) {
    const { libraries, store, report } = tools;
    this.packages = new Packages(libraries);
    this.projects = new Projects(settings, libraries, ({ files, problems }) =>
      report({ type: 'tsconfig', files, problems }),
    );
    this.resolver = new Resolver(this.projects, this.packages);
    this.declarations = new Declarations(this.resolver, this.packages, libraries, store);
  }

  private optionsFor(file: string, isEsm: boolean): EmitOptions {
    const project = this.projects.of(file);
    if (!project) return emitOptions(isEsm);
    const typescript = this.packages.locate('typescript', project.directory);
    const version = typescript && this.packages.scopeOf(typescript)?.version;
    return emitOptions(isEsm, { ...defaultsOf(`${version}`), ...project.options });
  }

  compile(file: string, isEsm = this.packages.isEsm(file)): Compiled {
    const { libraries, store, report } = this.tools;
    const source = { file, text: readText(file), options: this.optionsFor(file, isEsm) };
    const name = `output ${file} ${isEsm}`;
    const key = JSON.stringify(source.options) + source.text;
    const read = new Set<string>();
    const ask: Ask = (question) =>
      this.declarations.meaningOf(file, question, source.options, read);
    const holds = ([question, answer]: Answered): boolean =>
      JSON.stringify(ask(question)) === JSON.stringify(answer);
    let output = store.get<Cached>(name, key);
    if (!output?.answers.every(holds)) {
      const answers = new Map<string, Answered>();
      const record: Ask = (question) =>
        memo(answers, JSON.stringify(question), (): Answered => [question, ask(question)])[1];
      output = { ...transformOrExplain(libraries, source, record), answers: [...answers.values()] };
      store.set(name, key, output);
    }
    this.tools.emitters.set(file, output.isFromTypeScript);
    read.delete(file);
    const inputs = [...read];
    report({ type: 'inputs', file, inputs });
    return { code: output.code, isEsm: output.isEsm, inputs };
  }

  /** Whether a file runs as an ES module. One that cannot be compiled is judged by its package. */
  isEsm(file: string): boolean {
    if (this.packages.isEsm(file)) return true;
    const mayAwait = (): boolean => /\.[jt]sx?$/.test(file) && /\bawait\b/.test(readText(file));
    return attempt(() => mayAwait() && this.compile(file).isEsm) ?? false;
  }

  /** Whether a JavaScript file has `import` or `export` statements, and not just such text in a string. */
  hasModuleSyntax(file: string): boolean {
    const { libraries, store } = this.tools;
    const text = readText(file);
    if (!hasModuleSyntax(text)) return false;
    const judge = (): { isModule: boolean } => {
      const { body } = parse(libraries, text, 'js');
      // The transform reports a syntax error better than Node, which would blame the first import.
      return { isModule: body.length === 0 || body.some(isModuleStatement) };
    };
    return store.remember(`syntax ${file}`, text, judge).isModule;
  }

  /** Transforms a sample like this file, which loads the libraries and compiles their busiest code. */
  warmUp(file: string): void {
    const text = `import { a } from 'a'; export { b } from 'b'; export const c = (d: number) => a(a.e, d);`;
    const options = this.optionsFor(file, this.packages.isEsm(file));
    const { libraries, emitters } = this.tools;
    const sample = { file: 'sample.ts', text, options };
    transform(libraries, sample, () => ({ isValue: false }));
    const count = [...emitters.values()].filter(Boolean).length;
    if (count > emitters.size * TYPESCRIPT_SHARE) emitWithTypeScript(libraries, sample);
  }
}

/** @param from The preload's path. It and its time stamp identify this installation of reloader. */
export function createTools(from: string, report: Tools['report']): Tools {
  const version = [from, statSync(from).ctimeMs, Number.parseInt(process.versions.node, 10)].join();
  return { libraries: new Libraries(from), store: new Store(version), emitters: new Map(), report };
}
