import assert from 'node:assert/strict';
import { describe } from 'node:test';
import { testCases } from './cases.ts';

describe('nodemon', () => {
  const as = (line) => `--as nodemon ${line}`.trim();
  const app = { 'app.js': '' };
  const config = (settings, files = {}) => ({
    'nodemon.json': { exec: 'run', ...settings },
    ...files,
  });
  const start = { scripts: { start: 'serve' } };
  testCases({
    'main comes first': {
      files: { ...app, 'package.json': { main: 'app.js', ...start } },
      args: as(''),
      commands: ['node app.js'],
    },
    'then index.js': {
      files: { 'index.js': '', 'package.json': start },
      args: as(''),
      commands: ['node index.js'],
    },
    'then the start script': {
      files: { 'package.json': start },
      args: as(''),
      commands: ['serve'],
    },
    'a script without its ending': {
      files: app,
      args: as('app x'),
      commands: ['node app.js x'],
      keys: { term_signal: 'SIGUSR2', ignore_files: [] },
    },
    'flags after the script': {
      files: app,
      args: as('app.js -e txt'),
      commands: ['node app.js'],
      count: ['a.txt', '-a.js'],
    },
    'words after --': {
      files: app,
      args: as('--inspect app.js -- -V'),
      commands: ['node --inspect app.js -V'],
    },
    'a Python script': {
      files: { 'job.py': '' },
      args: as('job.py'),
      commands: ['python job.py'],
      count: ['a.py', 'a.json', '-a.js'],
    },
    'a TypeScript script': {
      files: { 'a.ts': '' },
      args: as('a.ts'),
      commands: ['tsx a.ts'],
      count: ['b.ts', '-b.js'],
    },
    'a file inside exec': {
      args: ['--as', 'nodemon', '-x', 'python job.py'],
      count: ['s/d/a.json', 'a.cjs', '-job.py', '-a.JS', '-.h.js', '-s/coverage/a.js'],
    },
    '{{filename}}': {
      files: app,
      args: ['--as', 'nodemon', '-x', 'cat {{filename}} z {file}', 'app.js'],
      commands: ['cat app.js z {file}'],
    },
    execMap: {
      files: { 'nodemon.json': { execMap: { pl: 'perl -w' } }, 'a.pl': '' },
      args: 'a.pl x',
      commands: ['perl -w a.pl x'],
    },
    'execMap without a script': {
      files: config({ execMap: { js: 'a' } }),
      warns: /^nodemon.json: "execMap" applies only when a script is named\.$/,
    },
    'node by name, with its own loader': {
      args: as('-x node -r ts-node/register a.ts'),
      commands: ['node -r ts-node/register a.ts'],
    },
    nodemonConfig: {
      files: { 'package.json': { nodemonConfig: { exec: 'inner' } } },
      commands: ['inner'],
    },
    'nodemon.json hides nodemonConfig': {
      files: config({}, { 'package.json': { nodemonConfig: { delay: 5 } } }),
      keys: { dwell: 100 },
    },
    '-i replaces the ignores': {
      files: config({ ignore: ['a.js'] }),
      args: as('-i b.js'),
      count: ['a.js', '-b.js'],
    },
    'the home file merges': {
      files: config({ env: { A: 1 } }, { '../nodemon.json': { env: { B: 'b' } } }),
      keys: { environment: { A: '1', B: 'b' } },
    },
    'the delay flag is seconds': { files: config({}), args: as('-d 2'), keys: { dwell: 2000 } },
    'the delay key is milliseconds': { files: config({ delay: '2500' }), keys: { dwell: 2500 } },
    'a delay that is none': {
      files: config({ delay: 'soon' }),
      fails: /^nodemon\.json: delay: expected a time/,
    },
    'a watched folder': {
      files: config({ watch: 'src' }),
      count: ['src/d/a.js', '-lib/src/a.js', '-src/a.txt'],
    },
    'watched globs': {
      files: config({ watch: ['src/*.js', 'lib/**/*.ts', 'doc/*.*'] }),
      count: ['src/a.js', '-src/d/a.js', '-lib/a.ts', 'doc/a.txt'],
    },
    'a watched dot file': { files: config({}), args: as('-w .env'), count: ['.env', '-a.js'] },
    ignores: {
      files: config({ ignore: ['db.json', 'lib', 'log*', '*/test/*', 'gen/*'] }, { 'lib/a': '' }),
      count: [
        '-d/db.json',
        '-lib/a.js',
        'src/lib/a.js',
        '-logs/a.js',
        'log1.js',
        '-test/a.js',
        '-src/gen/d/a.js',
      ],
    },
    ignoreRoot: { files: config({ ignoreRoot: [] }), count: ['node_modules/x/a.js'] },
    '-C, -L, -s and --exitcrash': {
      files: config({}),
      args: as('-C -L -s SIGINT --exitcrash'),
      keys: { run_at_start: false, poll: 100, term_signal: 'SIGINT', exit_on_crash: 1 },
    },
    events: {
      files: config({ events: { start: 'a', restart: 'b', crash: 'c', exit: 'd', quit: 'e' } }),
      keys: {
        on_start: ['a'],
        on_restart: ['b'],
        on_crash: ['c'],
        on_exit: ['d'],
        teardown: ['e'],
      },
    },
    'our program replaces a whole exec': {
      files: config({ ignore: 'x.js' }, app),
      args: 'app.js',
      commands: ['node app.js'],
      count: ['-x.js'],
    },
    'comments and trailing commas': {
      files: { 'nodemon.json': '// why\n{ "exec": "run", "legacyWatch": "true", }' },
      keys: { poll: 100 },
    },
    'an unknown key': {
      files: config({ colour: 1 }),
      warns: /^nodemon.json: "colour" has no effect here\.$/,
    },
    'broken JSON': {
      files: { 'nodemon.json': '{\n"exec": run }' },
      fails: /^nodemon\.json:2: not valid JSON/,
    },
  });
});

describe('fresh', () => {
  const fork = (text) => ({ '.fresh.yaml': text });
  const original = (text) => ({ 'runner.conf': text });
  const depths = (...counts) =>
    ['a/x.go', 'a/b/x.go', 'a/b/c/x.go'].map((path, index) => (counts[index] ? '' : '-') + path);
  testCases({
    'no config': { args: '--as fresh', fails: /there is no \.fresh\.yaml or runner\.conf/ },
    'an unknown key': {
      files: fork('colour: true'),
      fails: /unknown key "colour"\. Did you mean "colors"/,
    },
    'build, then run': {
      files: fork('main_path: ./cmd/shop\nrun_args: -port 8081\nbuild_delay: 1m30s'),
      keys: {
        build: ['go build -o ./tmp/runner-build ./cmd/shop'],
        scripts: ['./tmp/runner-build -port 8081'],
        dwell: 90_000,
        term_signal: 'SIGKILL',
      },
      count: ['a.go', '-a.html', '-tmp/a.go', '-.x/a.go'],
    },
    'a number is nanoseconds': { files: fork('build_delay: 1e+9'), keys: { dwell: 1000 } },
    'the file beats a variable': {
      files: fork('build_name: y'),
      env: { RUNNER_BUILD_NAME: 'x', RUNNER_TMP_PATH: 'out' },
      commands: ['./out/y'],
    },
    '-e names the prefix': {
      files: fork(''),
      args: '--as fresh -e MY_',
      env: { MY_BUILD_NAME: 'x' },
      commands: ['./tmp/x'],
      check: ({ main }) =>
        assert.deepEqual([main.environment.DEV_RUNNER, main.environment.MY_ROOT], ['1', '.']),
    },
    'ignore a': { files: fork('ignore: a'), count: depths(false, true, true) },
    'ignore a/*': { files: fork('ignore: a/*'), count: depths(false, false, true) },
    'ignore a/**': {
      files: fork('ignore: a/**,\n  gen.go,'),
      count: [...depths(), '-gen.go', 'x/gen.go'],
    },
    colours: { files: fork('log_color_app: bold_red'), keys: { color: 'red', output: 'prefix' } },
    'no colours': { files: fork('colors: off'), keys: { color: 'none' } },
    '-g': { args: '--as fresh -g', action: { action: 'create', path: '.fresh.yaml' } },
    'runner.conf': {
      files: original('build_delay = 50 ; fast\n[Other]\nroot: x'),
      keys: { dwell: 50, build: ['go build -o ./tmp/runner-build .'] },
      count: ['a.go', '-assets/x/a.go', 'tmpl/a.go'],
      check: ({ effectOn }) => assert.equal(effectOn('a.html'), 'no_build'),
    },
    'an alias bomb': {
      files: fork(
        [...'abcdefgh']
          .map(
            (name, index, all) =>
              `${name}: &${name} [${Array(9).fill(index ? `*${all[index - 1]}` : 'x')}]`,
          )
          .join('\n'),
      ),
      fails: /not valid YAML: Excessive alias count/,
    },
  });
});

describe('enma', () => {
  const watch = (line) => `--as enma watch -c run{} ${line}`.trim();
  testCases({
    hotload: {
      files: {
        'Enma.toml':
          '[subcommand]\nuse = "hotload"\n[subcommand.hotload]\npre_build = "a"\nbuild = "b"\ndaemon = "d"\ninclude_ext = [".ts"]\nsignal = "SIGINT"',
      },
      keys: {
        build: ['a', 'b', 'sleep 1'],
        scripts: ['d'],
        term_signal: 'SIGINT',
        dwell: 300,
        content_diff: true,
      },
      count: ['x/a.ts', '-a.js'],
    },
    'the flat shape': {
      files: {
        '.config/enma.toml':
          'command = "c {}"\nwatch-dir = ["src"]\ndelay = "0s"\nretry = "2"\nname = "x"',
      },
      keys: { scripts: ['c {abs}'], paths: ['src'], retries: 2 },
      warns: /"name" has no effect/,
    },
    'watch mode': {
      args: watch('-t 1s'),
      keys: { run_at_start: false, each: true, on_busy: 'wait' },
      check: ({ main }) => assert.equal(main.scripts[0].timeout, 1000),
      count: ['a', '-a.log', '-.git/a', 'node_modules/a'],
    },
    'a path style': { args: watch('-A off -s base,ext'), commands: ['run{name}'] },
    'another placeholder': {
      args: '--as enma watch -I @ -c a@{file} -s dir',
      commands: ['a{absdir}{file}'],
    },
    'an extension without its dot': {
      args: watch('-i ts'),
      count: ['-a.ts'],
      warns: /Write "\.ts"/,
    },
    'excluded folders': { args: watch('-E gen'), count: ['-x/gen/a', 'general/a'] },
    expressions: {
      args: watch('-x ^a -g _test -G /old$'),
      count: ['x/a.go', '-a/b.go', '-a_test.go', '-x/old/a.go'],
    },
    'no preset': { args: watch('-D none'), count: ['a.log'] },
    'the largest preset': {
      args: watch('-D max'),
      count: ['-x/vendor/a', '-a.pyc', '-.env', 'a.py'],
    },
    '.enmaignore': {
      files: { '.enmaignore': 'tmp/\n!keep.log' },
      args: watch(''),
      count: ['-tmp/x/a', 'keep.log', '-a.log'],
    },
    'a build that needs a file': {
      args: '--as enma hotload -d d -b cc{}',
      keys: { build_at_start: false, run_at_start: true },
    },
    'logs and pid': {
      args: watch('--logs a.txt --pid b'),
      check: ({ settings }) =>
        assert.match(`${settings.log_file} ${settings.pid_file}`, /project\/a\.txt .*project\/b$/),
    },
    init: { args: '--as enma init -m enmaignore', action: { path: '.enmaignore' } },
    'a missing key': {
      files: { 'Enma.toml': 'daemon = "d"' },
      fails: /Enma\.toml: build: expected text, got nothing/,
    },
  });
});

describe('goat', () => {
  const watcher = (more) => ({
    'goat.json': { watchers: [{ extension: 'go', tasks: [{ command: 'a' }], ...more }] },
  });
  testCases({
    'JSON comes before YAML': {
      files: { ...watcher({}), 'goat.yml': 'broken: [' },
      keys: { run_at_start: false, each: true, poll: false },
      count: ['a/b.go', 'vendor/a.go', '-.cache/a.go', '-.a.go', '-a.GO'],
    },
    'no config': { args: '--as goat', fails: /there is no goat\.json or goat\.yml/ },
    'init tasks': {
      files: { 'goat.yml': 'init_tasks:\n- command: serve\n  nowait: yes' },
      keys: { setup: ['serve'], paths: [] },
      check: ({ main }) => assert.ok(main.setup[0].background),
    },
    'a directory, and -i': {
      files: watcher({ Directory: 'web\\css' }),
      args: '--as goat -i 200',
      keys: { poll: 200 },
      count: ['web/css/a.go', '-a.go'],
    },
    'excludes as strings': {
      files: watcher({ excludes: ['all.go', 'vendor/*', 'test'] }),
      count: ['-x/all.go', 'small.go', '-vendor/x/a.go', 'latest/a.go'],
    },
    'excludes as objects': {
      files: watcher({
        excludes: [
          { pattern: '_gen.go', algorithm: 'suffix' },
          { pattern: 'x', algorithm: 'prefix' },
          { pattern: '^\\d', algorithm: 'regexp' },
          { pattern: 'old' },
        ],
      }),
      count: ['-a_gen.go', '-a/xa.go', 'x/a.go', '-a/1.go', '1/a.go', '-old/a.go'],
    },
    'no shell': {
      files: watcher({ tasks: [{ command: 'echo "a b" $HOME' }] }),
      commands: [`echo '"a' 'b"' '$HOME'`],
    },
    'broken YAML': {
      files: { 'goat.yml': 'watchers:\n  - extension: a\n   tasks: []' },
      fails: /^goat\.yml:3: not valid YAML/,
    },
  });
});

describe('mon', () => {
  const rules = (rules, names = {}) => ({ 'Monfile.json': { rules, names } });
  testCases({
    'a pattern stays in its folder': {
      files: rules({ '*.txt': 'a' }),
      keys: { run_at_start: false },
      count: ['a.txt', '-sub/a.txt'],
    },
    '**': { files: rules({ '**/*.txt': 'a' }), count: ['a.txt', 'x/y/b.txt', '-.venv/a.txt'] },
    'dot files': { files: rules({ '*': 'a' }), count: ['a', '-.env'] },
    placeholders: {
      files: rules({ a: ['echo %(filename)s', 'echo %(filenames)s 100%%'] }),
      commands: ['echo {file}', 'echo {files} 100%'],
    },
    'no shell, but pipes': {
      files: rules({ a: ['echo a && b', 'ls "x y" | wc -l'] }),
      commands: ["echo a '&&' b", "ls 'x y' | wc -l"],
    },
    'names on both sides': {
      files: rules({ web: ['A', '@x', 'D'] }, { web: ['*.js', '*.css'], '@x': ['B', 'C'] }),
      each: ['*.js', '*.css'].map((path) => ({ paths: [path], scripts: [...'ABCD'] })),
    },
    '-q': { files: rules({ a: 'seq 3' }), args: '--as mon -q', keys: { output: 'none' } },
    'commas that are extra or missing': {
      files: { 'Monfile.json': '{"rules": {"a": ["x",]\n"b": "y"}}' },
      commands: ['x', 'y'],
    },
    'no rules': {
      files: { 'Monfile.json': {} },
      fails: /Monfile\.json: rules: expected an object/,
    },
  });
});

describe('spotter', () => {
  const file = (...lines) => ({ '.spotter': lines.join('\n') });
  testCases({
    '* crosses folders': {
      files: file('watch: *.txt -> echo {filename}'),
      commands: ['echo {abs}'],
      keys: { events: ['created', 'modified', 'moved'], keep_going: false },
      count: ['a/b/c.txt', '.git/c.txt'],
    },
    'whole paths': {
      files: file('watch: c.txt -> a', 'watch: **/*.md -> a', 'watch: src/* -> a'),
      count: ['c.txt', '-a/c.txt', '-c.md', 'a/c.md', 'src/a/b'],
    },
    define: {
      files: file('watch: * -> echo {w} {w:>5} ${{HOME}}', 'define: w -> a:b'),
      commands: ['echo a:b   a:b ${HOME}'],
    },
    'watch-final, -q and -c': {
      files: file('watch-final: * -> a', 'watch: * -> b'),
      args: '--as spotter -qc',
      each: [true, false].map((final) => ({ final, keep_going: true, output: 'on-failure' })),
    },
    'several files': {
      files: { a: 'watch-final: * -> a', b: 'watch: * -> b' },
      args: '--as spotter a b',
      each: [{ queue: 'a' }, { queue: 'b' }],
    },
    'start and stop': {
      files: file('start: false', 'stop: echo down'),
      keys: { setup: ['false'], teardown: ['echo down'] },
    },
    'an unknown directive': {
      files: file('#', 'wach: * -> true'),
      fails: /^\.spotter:2: unknown directive "wach"\. Did you mean "watch"/,
    },
    'an unknown placeholder': { files: file('watch: * -> {x}'), fails: /\{x\} is not defined/ },
  });
});

describe('loo.py', () => {
  const as = (line) => `--as loo ${line}`;
  const both = { a: '', b: '' };
  testCases({
    'words that exist are watched': {
      files: { a: '' },
      args: as('cat a later -- named'),
      keys: { paths: ['a', 'named'], run_at_start: false },
    },
    'an output': {
      files: { in: '', Loopfile: 'sort in > out' },
      keys: { run_at_start: 'if-missing', outputs: ['./out'] },
      count: ['in', '-out'],
    },
    '-i': { files: { in: '', Loopfile: '-i out sort in > out' }, keys: { run_at_start: false } },
    '@': {
      files: both,
      args: as('cp a @b'),
      keys: { scripts: ['cp a b'], paths: ['a'], outputs: ['./b'] },
    },
    '-I': { files: both, args: as('-I cat a -- b'), count: ['-a', 'b'] },
    '++': {
      args: as('-x false ++ -a echo ok'),
      each: [
        { scripts: ['false'], restart: 'never' },
        { scripts: ['echo ok'], restart: 'always' },
      ],
    },
    arguments: {
      files: { jobs: '-x echo $1 ${#} $WORD $UNSET' },
      args: as('-F jobs red'),
      env: { WORD: 'w' },
      commands: ['echo red 1 w $UNSET'],
    },
    '--for': {
      files: { 'a.c': '', 'b $x.c': '', Loopfile: '--for F in *.c do cc $F -o @${F%.c}' },
      commands: ['cc a.c -o a', "cc 'b $x.c' -o 'b $x'"],
    },
    'a daemon': {
      files: { 'app.js': '' },
      args: as('-d node app.js'),
      keys: { restart: 'always', on_busy: 'restart', run_at_start: true, paths: ['app.js'] },
    },
    'an unknown option': { files: { Loopfile: '-z ls' }, fails: /^Loopfile:1: unknown option -z/ },
  });
});

describe('foremon', () => {
  testCases({
    'flags after the command': {
      args: '--as foremon pytest -e py -- -x',
      keys: { scripts: ['pytest -x'], patterns: ['*.py'] },
    },
  });
});

describe('-f', () => {
  testCases({
    'knows JSON by its content': {
      files: { 'dev.json': { exec: 'a' } },
      args: '-f dev.json',
      commands: ['a'],
    },
    'knows directives by theirs': {
      files: { rules: 'watch: * -> a' },
      args: '-f rules',
      commands: ['a'],
    },
  });
});
