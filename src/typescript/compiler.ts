import { attempt } from '../support/attempt.ts';
import { messageOf } from '../support/errors.ts';
import { readText } from '../support/files.ts';
import { store } from './cache.ts';
import { isLoaderError, loaderError } from './errors.ts';
import { memo } from './memo.ts';
import { type LoaderSettings, Projects } from './projects.ts';
import { mayHaveModuleSyntax } from './resolve/files.ts';
import { Packages } from './resolve/packages.ts';
import { Resolver } from './resolve/resolver.ts';
import { isModuleStatement, parseProgram } from './transform/ast.ts';
import { emitWithTypeScript } from './transform/emit.ts';
import { type EmitOptions, emitOptions, SourceFile } from './transform/source.ts';
import { type Transformed, transform } from './transform/transform.ts';
import { Declarations } from './types/declarations.ts';
import type { Ask, Meaning, Question } from './types/evaluator.ts';

/** What the compiler learns that the main thread must know. */
export type Finding =
  | { readonly file: string; readonly inputs: readonly string[] }
  | { readonly tsconfigs: readonly string[]; readonly problems: readonly string[] };

type Answered = readonly [Question, Meaning];

interface Cached extends Transformed {
  /** The output holds for as long as other files give these answers. */
  readonly answers: Answered[];
}

export interface Compiled extends Transformed {
  /** The other files of the project that shaped the output. */
  readonly inputs: readonly string[];
}

/** A file's syntax tree takes some 200 times its size in memory. */
const MAX_FILE_MB = 20;
/** TypeScript costs a standby some 80 MB, so it is loaded only if this share of the files needs it. */
const TYPESCRIPT_SHARE = 0.05;

/** For each file that this thread has compiled, whether it took TypeScript's emitter. */
const tookTypeScript = new Map<string, boolean>();

/** Where the loader fails on a file, the error names that file and not a line of the loader. */
function transformOrExplain(source: SourceFile, ask: Ask): Cached {
  const refuse = (cause: string): Error =>
    loaderError(`Cannot compile ${source.file}: ${cause}. Split it, or compile it with tsc first.`);
  if (source.text.length > MAX_FILE_MB * 1e6) throw refuse(`it is larger than ${MAX_FILE_MB} MB`);
  const answers = new Map<string, Answered>();
  const askAndRecord: Ask = (question) =>
    memo(answers, JSON.stringify(question), (): Answered => [question, ask(question)])[1];
  try {
    return { ...transform(source, askAndRecord), answers: [...answers.values()] };
  } catch (error) {
    if (isLoaderError(error)) throw error;
    const isTooDeep = error instanceof RangeError && error.message.includes('call stack');
    throw refuse(isTooDeep ? 'its code is nested too deeply' : messageOf(error));
  }
}

/** Resolves and transforms. It remembers what it has seen on disk, so `reset` replaces it. */
export class Compiler {
  readonly packages = new Packages();
  readonly projects: Projects;
  readonly resolver: Resolver;
  private readonly declarations: Declarations;

  constructor(
    readonly settings: LoaderSettings,
    readonly report: (finding: Finding) => void,
  ) {
    this.projects = new Projects(settings, ({ files, problems }) =>
      report({ tsconfigs: files, problems }),
    );
    this.resolver = new Resolver(this.projects, this.packages);
    this.declarations = new Declarations(this.resolver, this.packages);
  }

  private optionsFor(file: string, isEsm: boolean): EmitOptions {
    const project = this.projects.of(file);
    const typescript = project && this.packages.locate('typescript', project.directory);
    const version = typescript && this.packages.scopeOf(typescript)?.version;
    return emitOptions(isEsm, project?.options, version);
  }

  compile(file: string, isEsm = this.packages.isEsm(file)): Compiled {
    const text = readText(file);
    const options = this.optionsFor(file, isEsm);
    const name = `output ${file} ${isEsm}`;
    const key = JSON.stringify(options) + text;
    const read = new Set<string>();
    const ask: Ask = (question) => this.declarations.meaningOf(file, question, options, read);
    const holds = ([question, answer]: Answered): boolean =>
      JSON.stringify(ask(question)) === JSON.stringify(answer);
    let output = store.get<Cached>(name, key);
    if (!output?.answers.every(holds)) {
      output = transformOrExplain(new SourceFile(file, text, options), ask);
      store.set(name, key, output);
    }
    tookTypeScript.set(file, output.isFromTypeScript);
    read.delete(file);
    const inputs = [...read];
    this.report({ file, inputs });
    return { ...output, inputs };
  }

  /** Whether a file runs as an ES module. One that cannot be compiled is judged by its package. */
  isEsm(file: string): boolean {
    if (this.packages.isEsm(file)) return true;
    const mayAwait = (): boolean => /\.[jt]sx?$/.test(file) && /\bawait\b/.test(readText(file));
    return attempt(() => mayAwait() && this.compile(file).isEsm) ?? false;
  }

  /** Whether a JavaScript file has `import` or `export` statements, and not just such text in a string. */
  hasModuleSyntax(file: string): boolean {
    const text = readText(file);
    if (!mayHaveModuleSyntax(text)) return false;
    const judge = (): { isModule: boolean } => {
      const { body } = parseProgram(text, 'js');
      // The transform reports a syntax error better than Node, which would blame the first import.
      return { isModule: body.length === 0 || body.some(isModuleStatement) };
    };
    return store.remember(`syntax ${file}`, text, judge).isModule;
  }

  /** Transforms a sample like this file, which loads the libraries and compiles their busiest code. */
  warmUp(file: string): void {
    const text = `import { a } from 'a'; export { b } from 'b'; export const c = (d: number) => a(a.e, d);`;
    const options = this.optionsFor(file, this.packages.isEsm(file));
    const sample = new SourceFile('sample.ts', text, options);
    transform(sample, () => ({ isValue: false }));
    const count = [...tookTypeScript.values()].filter(Boolean).length;
    if (count > tookTypeScript.size * TYPESCRIPT_SHARE) emitWithTypeScript(sample);
  }
}
