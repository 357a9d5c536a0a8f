import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readText } from '../config/decode.ts';
import { type Host, kindOf } from '../config/host.ts';
import { NODE_PATTERNS } from '../config/languages.ts';
import { projectProgram, readManifest } from '../config/manifest.ts';
import { showEntry } from '../config/print.ts';
import { findPython } from '../config/python.ts';
import { quoteWord } from '../config/shell-words.ts';

type Entry = readonly [comment: string, key: string, value: unknown];
type Starter = (host: Host, has: (path: string) => boolean) => Entry[] | undefined;

const RUN = 'What to run, and to run again when a file changes.';
const WATCH = 'A change must match one of these. Files in .gitignore never count.';
const BUILD = 'If the build fails, the old program keeps running.';

const NODE_ENTRIES = ['.ts', '.js', '.mjs'].flatMap((ending) =>
  ['src/', ''].flatMap((folder) =>
    ['server', 'main', 'index', 'app'].map((name) => folder + name + ending),
  ),
);

/** A profile for each app of a monorepo. */
function appProfiles(cwd: string, has: Parameters<Starter>[1]): Entry[] {
  const names = kindOf(join(cwd, 'apps')) === 'folder' ? readdirSync(join(cwd, 'apps')) : [];
  return names.flatMap((name): Entry[] => {
    const entry = NODE_ENTRIES.find((file) => has(join('apps', name, file)));
    const keys = { cwd: `apps/${name}`, scripts: [entry] };
    return entry
      ? [['An app. The workspace packages that it imports are watched too.', name, keys]]
      : [];
  });
}

const node: Starter = ({ cwd, env }, has) => {
  const { exec = [], words = [] } = projectProgram(cwd, env) ?? {};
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
  if (exec.length === 0 && !readManifest(cwd).scripts?.test) return undefined;
  return [
    [RUN, 'scripts', [exec.length > 0 ? 'npm start' : 'npm test']],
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
    readText(join(host.cwd, file))?.includes('pytest'),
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
    file.endsWith('.go') && /^package main\b/m.test(readText(join(cwd, file)) ?? '');
  const command = has('cmd')
    ? readdirSync(join(cwd, 'cmd')).find((name) => has(join('cmd', name, 'main.go')))
    : undefined;
  const target = readdirSync(cwd).some(isMain) ? '.' : command && `./cmd/${command}`;
  const patterns: Entry = [WATCH, 'patterns', ['*.go', 'go.{mod,sum}']];
  if (!target) return [[RUN, 'scripts', ['go test ./...']], patterns];
  return [
    [BUILD, 'build', [`go build -o tmp/app ${quoteWord(target)}`]],
    [RUN, 'scripts', ['./tmp/app']],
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
export function starterConfig(host: Host): string {
  const has = (path: string): boolean => kindOf(join(host.cwd, path)) !== undefined;
  const fallback: Entry[] = [[RUN, 'scripts', ['echo "Put your command into reloader.toml"']]];
  const entries =
    [go, cargo, node, python, make].map((starter) => starter(host, has)).find(Boolean) ?? fallback;
  const schema = 'node_modules/reloader/dist/schema.json';
  const sections = [
    `${has(schema) ? `#:schema ./${schema}\n` : ''}# Start this with \`reloader\`. Edits to it apply at once.`,
    ...entries.map(([comment, key, value]) => `# ${comment}\n${showEntry(key, value)}`),
    '# For a web server: browse the proxy, which holds requests during a restart.\n# port = 3000\n# proxy = 4000',
  ];
  return `${sections.join('\n\n')}\n`;
}
