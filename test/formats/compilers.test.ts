import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { testCases } from './cases.ts';

const compiles = (display) => (resolved) => assert.equal(resolved.main.compiler.display, display);
const asTyped = { keys: { watch: false, compiler: undefined } };
const tsconfig = (compilerOptions = {}) => ({ 'tsconfig.json': { compilerOptions } });

describe('watching compilers', () => {
  it('says where to type the faster line for a Nest app in another package', async (t) => {
    const project = new Project(t, {
      'api/package.json': { scripts: { dev: 'nest start --watch' } },
      'api/tsconfig.json': {},
    });
    const { stderr } = await project.run(['--dry-run', 'npm', '--prefix', 'api', 'run', 'dev']);
    assert.match(stderr, /`reloader src\/main.ts` in the app's directory/);
  });

  testCases({
    'nest builds, and its output is the app': {
      files: tsconfig({ outDir: './out' }),
      args: 'nest start -w --debug 9300 -b swc --env-file .env -- a',
      commands: [
        "node --enable-source-maps --env-file=.env --inspect=9300 '{out/src/main,out/main}.js' a",
      ],
      count: ['src/a.ts', 'src/a.json', '-out/a.js', '-out/a.d.ts', '-README.md'],
      check: compiles('nest build --watch --preserveWatchOutput -b swc'),
    },
    "nest takes a project's own settings": {
      files: {
        'nest-cli.json': {
          entryFile: 'top',
          projects: {
            api: { sourceRoot: 'api/src', compilerOptions: { tsConfigPath: 'api/ts.json' } },
          },
        },
        'api/ts.json': { compilerOptions: { outDir: '../dist/api' } },
      },
      args: 'nest start api --watch',
      commands: ["node --enable-source-maps '{dist/api/api/src/top,dist/api/top}.js'"],
      check: compiles('nest build api --watch --preserveWatchOutput'),
    },
    'nest with an unknown flag': {
      files: tsconfig(),
      args: 'nest start --watch --new',
      ...asTyped,
    },
    'nest that only compiles': { files: tsconfig(), args: 'nest build --watch', ...asTyped },
    'tsc-watch keeps its other hooks': {
      args: ['tsc-watch', '-p', 'a', '--onsuccess', 'node dist/a.js', '--onFailure', 'beep'],
      commands: ['node dist/a.js'],
      check: compiles('tsc-watch -p a --onFailure beep --noClear'),
    },
    'tsup announces the end of a build': {
      args: ['tsup', 'src/a.ts', '--watch', '--onSuccess', 'node dist/a.js'],
      commands: ['node dist/a.js'],
      check: compiles("tsup src/a.ts --watch --onSuccess 'echo build finished'"),
    },
    'tsdown whose hook is in its config': { args: 'tsdown --watch', ...asTyped },
    'a restarter of what tsc writes waits for it': {
      files: tsconfig({ outDir: 'dist' }),
      args: ['tsc -w & nodemon dist/a.js & nodemon other.js'],
      each: [{ depends_on: [] }, { depends_on: ['tsc'] }, { depends_on: [] }],
      check: compiles('tsc -w'),
    },
    'a tsc that only checks types runs as typed': {
      files: tsconfig({ noEmit: true }),
      args: ['tsc -w & nodemon a.js'],
      ...asTyped,
    },
  });
});

describe('air', () => {
  const air = (text) => ({ '.air.toml': text });
  testCases({
    'has defaults without a file': {
      args: 'air',
      commands: ['./tmp/main'],
      keys: { build: ['go build -o ./tmp/main .'], dwell: 1000, term_signal: 'SIGKILL' },
      count: [
        'a.go',
        'a/vendor/a.html',
        '-a_test.go',
        '-vendor/a.go',
        '-.a/a.go',
        '-tmp/a.go',
        '-a.js',
      ],
    },
    'reads what to watch': {
      files: air(`root = "app"
        [build]
        include_dir = ["cmd"]
        include_file = ["a.yaml"]
        include_ext = ["go", "sql"]
        exclude_dir = ["cmd/gen"]
        exclude_file = ["cmd/*_gen.go"]
        exclude_regex = []`),
      count: [
        'app/cmd/a.sql',
        'app/cmd/a_test.go',
        'app/a.yaml',
        '-app/a.go',
        '-app/cmd/gen/a.go',
        '-app/cmd/a_gen.go',
      ],
    },
    'reads what to run': {
      files: air(`tmp_dir = "out"
        [build]
        pre_cmd = ["gen"]
        post_cmd = ["bye"]
        full_bin = "A=1 ./out/main"
        args_bin = ["a"]
        send_interrupt = true
        kill_delay = 500
        [build.${process.platform}]
        cmd = "make"
        [proxy]
        enabled = true
        proxy_port = 8090
        app_port = 8080`),
      commands: ['A=1 ./out/main a'],
      keys: {
        setup: ['mkdir -p ./out'],
        build: ['gen', 'make'],
        teardown: ['bye'],
        term_signal: 'SIGINT',
        kill_timeout: 500,
        proxy: 8090,
        port: 8080,
      },
    },
    'takes keys as flags, and arguments for the app': {
      files: { 'dev.toml': '[build]\nentrypoint = ["bin/a", "serve"]\ndelay = 5' },
      args: 'air -c dev.toml --build.include_ext go,js -build.delay=7 -- -v',
      commands: ['bin/a serve -v'],
      keys: { dwell: 7, patterns: ['*.go', '*.js'] },
    },
    'names what it does not do': {
      files: air('[misc]\nclean_on_exit = true\n[[build.rules]]\ncmd = "a"'),
      warns: /"clean_on_exit" has no effect.*\n.*"rules" are not run/,
    },
    'refuses a wrong type': {
      files: air('[build]\ndelay = "soon"'),
      fails: /delay: expected a number/,
    },
  });
});
