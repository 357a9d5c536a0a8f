import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Host, kindOf } from '../../command/host.ts';
import { NODE_PATTERNS } from '../../command/languages.ts';
import { scriptOf } from '../../command/manifest.ts';
import { findPython } from '../../command/python.ts';
import { joinWords, quoteWord } from '../../command/shell.ts';
import { printTables, showEntry } from '../../config/file/print.ts';
import { callsReloader, projectProgram, readManifest } from '../../config/load/default-program.ts';
import { loadConfig } from '../../config/load/load.ts';
import { NATIVE_FILE } from '../../config/load/locate.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import { splitTables, type Table } from '../../config/schema/tables.ts';
import { readDecoded } from '../../support/decode.ts';
import { isTable } from '../../support/documents.ts';
import { scanArguments, sourceOf } from '../args/arguments.ts';

type CommentedKey = readonly [comment: string, key: string, value: unknown];
/** Gives the config for one kind of project, or nothing if this project is of another. */
type Starter = (host: Host, has: (path: string) => boolean) => CommentedKey[] | undefined;

const RUN_COMMENT = 'What to run, and to run again when a file changes.';
const WATCH_COMMENT = 'A change must match one of these. Files in .gitignore never count.';
const BUILD_COMMENT = 'If the build fails, the old program keeps running.';

const runs = (command: string): CommentedKey => [RUN_COMMENT, 'scripts', [command]];
const builds = (command: string): CommentedKey => [BUILD_COMMENT, 'build', [command]];
const watches = (...patterns: string[]): CommentedKey => [WATCH_COMMENT, 'patterns', patterns];

const STEP_KEYS = ['setup', 'build', 'scripts'];
/** With these keys, a reader imitates the habits of the tool that it replaces. */
const HABIT_KEYS = ['ignore_defaults', 'ignore_case', 'restart_words', 'clear'];
const WATCH_KEYS = ['paths', 'patterns', 'watch_program'];

const NODE_ENTRIES = ['.ts', '.js', '.mjs'].flatMap((ending) =>
  ['src/', ''].flatMap((directory) =>
    ['server', 'main', 'index', 'app'].map((name) => directory + name + ending),
  ),
);

/** A profile for each app of a monorepo. */
function appProfiles(cwd: string, has: Parameters<Starter>[1]): CommentedKey[] {
  const names = kindOf(join(cwd, 'apps')) === 'directory' ? readdirSync(join(cwd, 'apps')) : [];
  const comment = 'An app. The workspace packages that it imports are watched too.';
  return names.flatMap((name): CommentedKey[] => {
    const entry = NODE_ENTRIES.find((file) => has(join('apps', name, file)));
    return entry ? [[comment, name, { cwd: `apps/${name}`, scripts: [entry] }]] : [];
  });
}

/** Drops the keys that only imitate another tool's defaults, and writes steps as text. */
function tidied({ keys, ...table }: Table): Table {
  const variables = (all: object = {}) =>
    Object.fromEntries(Object.entries(all).filter(([name]) => !/^(npm_|TS_NODE_DEV$)/.test(name)));
  const asText = (step: unknown): unknown => {
    if (isTable(step))
      return { ...step, run: asText(step.run), environment: variables(step.environment as object) };
    return Array.isArray(step) && !`${step}`.includes('{') ? joinWords(step) : step;
  };
  const dropped = [...HABIT_KEYS, ...(keys.paths?.length ? [] : WATCH_KEYS)];
  if (keys.term_signal === 'SIGUSR2') dropped.push('term_signal');
  const entries = Object.entries(keys)
    .filter(([key, value]) => value !== undefined && !dropped.includes(key))
    .map(([key, value]) => [key, STEP_KEYS.includes(key) ? [value].flat().map(asText) : value]);
  // A server in a group must not start to restart for the files of the other commands.
  if (table.path.length > 0 && keys.paths?.length === 0) entries.push(['watch', 'imports']);
  const environment = variables(keys.environment);
  return { ...table, keys: { ...Object.fromEntries(entries), environment } };
}

/** package.json's `dev` script as a config. Undefined if reloader could only restart it as typed. */
async function devScript(host: Host): Promise<string | undefined> {
  const manifest = readManifest(host.cwd);
  const script = scriptOf(manifest, 'dev');
  if (!script || callsReloader(manifest, 'dev')) return undefined;
  const loaded = await loadConfig(sourceOf(scanArguments(['npm', 'run', 'dev'])), host);
  if ('action' in loaded) return undefined;
  let tables = loaded.portable;
  if (!tables && loaded.plan.profiles[0]?.watch === false) {
    // The script's own text is written where it can be, so that the script can become `reloader`.
    const needsNpm =
      /\bnpm_/.test(script) || scriptOf(manifest, 'predev') || scriptOf(manifest, 'postdev');
    const scripts = [needsNpm ? 'npm run dev' : escapePlaceholders(script)];
    tables = splitTables({ scripts, watch: false }, NATIVE_FILE);
  }
  if (!tables) return undefined;
  const [main, ...others] = tables.profiles;
  const config = printTables({
    ...tables,
    top: { all: tables.top.all },
    profiles: [tidied(main), ...others.map(tidied)],
  });
  return `# This is the "dev" script of package.json.\n${config.trimEnd()}`;
}

const node: Starter = (host, has) => {
  const { cwd } = host;
  const { exec = [], words = [] } = projectProgram(host, false) ?? {};
  const source = NODE_ENTRIES.find(has);
  // A TypeScript project's `main` is usually its build's output.
  const entry = source?.endsWith('.ts')
    ? source
    : (words[0] ?? (exec.length > 0 ? undefined : source));
  if (entry)
    return [[`${RUN_COMMENT} What it imports is watched too.`, 'scripts', [quoteWord(entry)]]];
  if (!has('package.json')) return undefined;
  const apps = appProfiles(cwd, has);
  if (apps.length > 0)
    return [['Run every profile below. `--only NAME` picks one.', 'all', true], ...apps];
  const manifest = readManifest(cwd);
  const hasDev = scriptOf(manifest, 'dev') && !callsReloader(manifest, 'dev');
  if (!hasDev && exec.length === 0 && !scriptOf(manifest, 'test')) return undefined;
  return [
    runs(hasDev ? 'npm run dev' : exec.length > 0 ? 'npm start' : 'npm test'),
    watches(...NODE_PATTERNS),
  ];
};

const python: Starter = (host, has) => {
  const entry = ['main.py', 'app.py', 'server.py', '__main__.py'].find(has);
  const module = readdirSync(host.cwd).find((name) => has(join(name, '__main__.py')));
  const hasProject = ['manage.py', 'pyproject.toml', 'requirements.txt', 'setup.py'].some(has);
  if (!entry && !module && !hasProject) return undefined;
  const usesPytest = ['pyproject.toml', 'requirements.txt'].some((file) =>
    readDecoded(join(host.cwd, file))?.includes('pytest'),
  );
  const args = has('manage.py')
    ? 'manage.py runserver --noreload'
    : (entry ?? `-m ${module ?? (usesPytest ? 'pytest' : 'unittest')}`);
  return [runs(`${quoteWord(findPython(host))} ${args}`), watches('*.{py,toml}', '.env*')];
};

const go: Starter = ({ cwd }, has) => {
  if (!has('go.mod')) return undefined;
  const isMain = (file: string): boolean =>
    file.endsWith('.go') && /^package main\b/m.test(readDecoded(join(cwd, file)) ?? '');
  const command = has('cmd')
    ? readdirSync(join(cwd, 'cmd')).find((name) => has(join('cmd', name, 'main.go')))
    : undefined;
  const target = readdirSync(cwd).some(isMain) ? '.' : command && `./cmd/${command}`;
  const patterns = watches('*.go', 'go.{mod,sum}');
  if (!target) return [runs('go test ./...'), patterns];
  const binary = process.platform === 'win32' ? 'tmp/app.exe' : 'tmp/app';
  return [builds(`go build -o ${binary} ${quoteWord(target)}`), runs(`./${binary}`), patterns];
};

const cargo: Starter = (_, has) => {
  if (!has('Cargo.toml')) return undefined;
  const watch: CommentedKey[] = [
    watches('*.rs', 'Cargo.toml'),
    ['What the build writes never causes a restart.', 'outputs', ['./target']],
  ];
  if (!has('src/main.rs')) return [runs('cargo test'), ...watch];
  return [builds('cargo build'), runs('cargo run --quiet'), ...watch];
};

const make: Starter = (_, has) =>
  ['Makefile', 'makefile', 'GNUmakefile'].some(has)
    ? [
        runs('make'),
        watches('*.{c,h,cc,cpp,hpp,mk}', '{GNU,}Makefile'),
        ['Let make finish, then run it again if something changed meanwhile.', 'on_busy', 'wait'],
      ]
    : undefined;

const blank: Starter = () => [runs('echo "Put your command into reloader.toml"')];

/** A commented config for the project in `cwd`. */
export async function starterConfig(host: Host): Promise<string> {
  const has = (path: string): boolean => kindOf(join(host.cwd, path)) !== undefined;
  const firstOf = (...starters: Starter[]): string | undefined =>
    starters
      .map((starter) => starter(host, has))
      .find(Boolean)
      ?.map(([comment, key, value]) => `# ${comment}\n${showEntry(key, value)}`)
      .join('\n\n');
  const body = firstOf(go, cargo) ?? (await devScript(host)) ?? firstOf(node, python, make, blank);
  const schema = 'node_modules/reloader/dist/schema.json';
  const sections = [
    `${has(schema) ? `#:schema ./${schema}\n` : ''}# Start this with \`reloader\`. Edits to it apply at once.`,
    body,
    '# For a web server: browse the proxy, which holds requests during a restart.\n# port = 3000\n# proxy = 4000',
  ];
  return `${sections.join('\n\n')}\n`;
}
