import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Host, kindOf } from '../../command/host.ts';
import { scriptOf } from '../../command/manifest.ts';
import { joinWords, quoteWord } from '../../command/shell-words.ts';
import { printTables, showEntry } from '../../config/file/print.ts';
import { callsReloader, projectProgram, readManifest } from '../../config/load/default-program.ts';
import { load } from '../../config/load/load.ts';
import { NATIVE_FILE } from '../../config/load/locate.ts';
import { NODE_PATTERNS } from '../../config/resolve/languages.ts';
import { findPython } from '../../config/resolve/python.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import { splitTables, type Table } from '../../config/schema/tables.ts';
import { readDecoded } from '../../support/decode.ts';
import { isTable } from '../../support/documents.ts';
import { scanArguments, sourceOf } from '../args/arguments.ts';

type Entry = readonly [comment: string, key: string, value: unknown];
type Starter = (host: Host, has: (path: string) => boolean) => Entry[] | undefined;

const RUN = 'What to run, and to run again when a file changes.';
const WATCH = 'A change must match one of these. Files in .gitignore never count.';
const BUILD = 'If the build fails, the old program keeps running.';

const STEP_KEYS = ['setup', 'build', 'scripts'];
const RUN_KEYS = [
  'watch',
  'depends_on',
  'on_busy',
  'exit_on_crash',
  'exit_on_end',
  'compiler',
  'pipe',
  'pipe_stderr',
  'cwd',
  'environment',
  'env_file',
  'node_args',
  'tsconfig',
];
const WATCH_KEYS = ['paths', 'patterns', 'ignore', 'watch_program'];

const NODE_ENTRIES = ['.ts', '.js', '.mjs'].flatMap((ending) =>
  ['src/', ''].flatMap((directory) =>
    ['server', 'main', 'index', 'app'].map((name) => directory + name + ending),
  ),
);

/** A profile for each app of a monorepo. */
function appProfiles(cwd: string, has: Parameters<Starter>[1]): Entry[] {
  const names = kindOf(join(cwd, 'apps')) === 'directory' ? readdirSync(join(cwd, 'apps')) : [];
  return names.flatMap((name): Entry[] => {
    const entry = NODE_ENTRIES.find((file) => has(join('apps', name, file)));
    const keys = { cwd: `apps/${name}`, scripts: [entry] };
    return entry
      ? [['An app. The workspace packages that it imports are watched too.', name, keys]]
      : [];
  });
}

/** A profile without the settings that only copy another tool's habits, and with steps as text. */
function tidied({ keys, ...table }: Table): Table {
  const variables = (all: object = {}) =>
    Object.fromEntries(Object.entries(all).filter(([name]) => !/^(npm_|TS_NODE_DEV$)/.test(name)));
  const asText = (step: unknown): unknown => {
    if (isTable(step))
      return { ...step, run: asText(step.run), environment: variables(step.environment as object) };
    return Array.isArray(step) && !`${step}`.includes('{') ? joinWords(step) : step;
  };
  const kept = [...RUN_KEYS, ...(keys.paths?.length ? WATCH_KEYS : ['ignore'])];
  const entries = Object.entries(keys)
    .filter(
      ([key, value]) => value !== undefined && (kept.includes(key) || STEP_KEYS.includes(key)),
    )
    .map(([key, value]) => [key, STEP_KEYS.includes(key) ? [value].flat().map(asText) : value]);
  // A server in a group must not start to restart for the files of the other commands.
  if (table.path.length > 0 && keys.paths?.length === 0) entries.push(['watch', 'imports']);
  const environment = variables(keys.environment);
  return { ...table, keys: { ...Object.fromEntries(entries), environment } };
}

/** The config that package.json's `dev` script comes to, unless that only reruns it whole. */
async function devScript(host: Host): Promise<string | undefined> {
  const manifest = readManifest(host.cwd);
  const script = scriptOf(manifest, 'dev');
  if (!script || callsReloader(manifest, 'dev')) return undefined;
  const loaded = await load(sourceOf(scanArguments(['npm', 'run', 'dev'])), host);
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
  if (entry) return [[`${RUN} What it imports is watched too.`, 'scripts', [quoteWord(entry)]]];
  if (!has('package.json')) return undefined;
  const apps = appProfiles(cwd, has);
  if (apps.length > 0)
    return [['Run every profile below. `--only NAME` picks one.', 'all', true], ...apps];
  const manifest = readManifest(cwd);
  const hasDev = scriptOf(manifest, 'dev') && !callsReloader(manifest, 'dev');
  if (!hasDev && exec.length === 0 && !scriptOf(manifest, 'test')) return undefined;
  return [
    [RUN, 'scripts', [hasDev ? 'npm run dev' : exec.length > 0 ? 'npm start' : 'npm test']],
    [WATCH, 'patterns', NODE_PATTERNS],
  ];
};

const python: Starter = (host, has) => {
  const entry = ['main.py', 'app.py', 'server.py', '__main__.py'].find(has);
  const module = readdirSync(host.cwd).find((name) => has(join(name, '__main__.py')));
  if (
    !entry &&
    !module &&
    !['manage.py', 'pyproject.toml', 'requirements.txt', 'setup.py'].some(has)
  )
    return undefined;
  const usesPytest = ['pyproject.toml', 'requirements.txt'].some((file) =>
    readDecoded(join(host.cwd, file))?.includes('pytest'),
  );
  const args = has('manage.py')
    ? 'manage.py runserver --noreload'
    : (entry ?? `-m ${module ?? (usesPytest ? 'pytest' : 'unittest')}`);
  return [
    [RUN, 'scripts', [`${quoteWord(findPython(host))} ${args}`]],
    [WATCH, 'patterns', ['*.{py,toml}', '.env*']],
  ];
};

const go: Starter = ({ cwd }, has) => {
  if (!has('go.mod')) return undefined;
  const isMain = (file: string): boolean =>
    file.endsWith('.go') && /^package main\b/m.test(readDecoded(join(cwd, file)) ?? '');
  const command = has('cmd')
    ? readdirSync(join(cwd, 'cmd')).find((name) => has(join('cmd', name, 'main.go')))
    : undefined;
  const target = readdirSync(cwd).some(isMain) ? '.' : command && `./cmd/${command}`;
  const patterns: Entry = [WATCH, 'patterns', ['*.go', 'go.{mod,sum}']];
  if (!target) return [[RUN, 'scripts', ['go test ./...']], patterns];
  const binary = process.platform === 'win32' ? 'tmp/app.exe' : 'tmp/app';
  return [
    [BUILD, 'build', [`go build -o ${binary} ${quoteWord(target)}`]],
    [RUN, 'scripts', [`./${binary}`]],
    patterns,
  ];
};

const cargo: Starter = (_, has) => {
  if (!has('Cargo.toml')) return undefined;
  const watch: Entry[] = [
    [WATCH, 'patterns', ['*.rs', 'Cargo.toml']],
    ['What the build writes never causes a restart.', 'outputs', ['./target']],
  ];
  if (!has('src/main.rs')) return [[RUN, 'scripts', ['cargo test']], ...watch];
  return [[BUILD, 'build', ['cargo build']], [RUN, 'scripts', ['cargo run --quiet']], ...watch];
};

const make: Starter = (_, has) =>
  ['Makefile', 'makefile', 'GNUmakefile'].some(has)
    ? [
        [RUN, 'scripts', ['make']],
        [WATCH, 'patterns', ['*.{c,h,cc,cpp,hpp,mk}', '{GNU,}Makefile']],
        ['Let make finish, then run it again if something changed meanwhile.', 'on_busy', 'wait'],
      ]
    : undefined;

/** A commented config for the project in `cwd`. */
export async function starterConfig(host: Host): Promise<string> {
  const has = (path: string): boolean => kindOf(join(host.cwd, path)) !== undefined;
  const fallback: Entry[] = [[RUN, 'scripts', ['echo "Put your command into reloader.toml"']]];
  const show = (entries?: Entry[]) =>
    entries?.map(([comment, key, value]) => `# ${comment}\n${showEntry(key, value)}`).join('\n\n');
  const first = (starters: Starter[]) =>
    show(starters.map((starter) => starter(host, has)).find(Boolean));
  const body =
    first([go, cargo]) ?? (await devScript(host)) ?? first([node, python, make]) ?? show(fallback);
  const schema = 'node_modules/reloader/dist/schema.json';
  const sections = [
    `${has(schema) ? `#:schema ./${schema}\n` : ''}# Start this with \`reloader\`. Edits to it apply at once.`,
    body,
    '# For a web server: browse the proxy, which holds requests during a restart.\n# port = 3000\n# proxy = 4000',
  ];
  return `${sections.join('\n\n')}\n`;
}
