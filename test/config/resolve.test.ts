import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { refuses, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const withConfig = (t, text, args = [], env = {}) =>
  resolveIn(new Project(t, { 'reloader.toml': text, 'api/x': '' }), args, env);

describe('profiles', () => {
  const config = `
    [tool.foremon]
    scripts = ["echo root"]
    environment = { A = 1 }
    [tool.foremon.build]
    scripts = "echo build"
    [tool.foremon.web]
    scripts = "echo web"
    skip = true
    [tool.foremon.web.css]
    scripts = "echo css"
    order = -1`;
  for (const [args, names] of [
    ['', 'default'],
    ['-a build', 'default build'],
    ['-a web', 'default web'],
    ['-a css', 'web.css default'],
    ['--only web.css', 'web.css'],
    ['-A', 'web.css default build'],
    ['--as foremon -a web', 'web'],
  ]) {
    it(`"${args}" selects ${names}`, async (t) => {
      const resolved = await withConfig(t, config, args.split(' ').filter(Boolean));
      assert.equal(resolved.names.join(' '), names);
    });
  }

  it('bring in what they depend on, even if it is skipped', async (t) => {
    const more = `${config}\n[tool.foremon.api]\nscripts = "a"\ndepends_on = ["css", "web"]`;
    const { names, profiles } = await withConfig(t, more, ['--only', 'api']);
    assert.deepEqual(names, ['web.css', 'web', 'api']);
    assert.deepEqual(profiles[2].depends_on, ['web.css', 'web']);
  });

  it('inherit nothing, and take only some flags', async (t) => {
    const { profiles } = await withConfig(t, config, ['-a', 'build', '-d', '2', '--poll']);
    assert.deepEqual(
      profiles.map(({ environment, dwell, poll, output }) => [environment, dwell, poll, output]),
      [
        [{ A: '1' }, 2000, 200, 'prefix'],
        [{}, 100, 200, 'prefix'],
      ],
    );
  });

  it('leave a skipped default out until it is named, or given a command', async (t) => {
    const skipped = 'scripts = "a"\nskip = true';
    assert.deepEqual((await withConfig(t, skipped)).commands, []);
    assert.deepEqual((await withConfig(t, skipped, ['-a', 'default'])).commands, ['a']);
    assert.deepEqual((await withConfig(t, skipped, ['-x', 'b', 'ls', '-l'])).commands, [
      'b',
      'ls -l',
    ]);
  });

  it('come from reloader.toml before pyproject.toml, unless it is empty', async (t) => {
    const project = new Project(t, {
      'reloader.toml': 'scripts = "own"',
      'pyproject.toml': '[tool.reloader]\nscripts = "shared"',
      'other.toml': 'scripts = "named"',
    });
    assert.deepEqual((await resolveIn(project)).commands, ['own']);
    assert.deepEqual((await resolveIn(project, ['-f', 'other.toml'])).commands, ['named']);
    project.write('reloader.toml', '');
    assert.deepEqual((await resolveIn(project)).commands, ['shared']);
  });
});

describe('values', () => {
  for (const [line, key, expected] of [
    ['dwell = 1.5', 'dwell', 1500],
    ['dwell = "250ms"', 'dwell', 250],
    ['term_signal = 2', 'term_signal', 'SIGINT'],
    ['term_signal = "2"', 'term_signal', 'SIGINT'],
    ['term_signal = "hup"', 'term_signal', 'SIGHUP'],
    ['paths = "src"', 'paths', ['src']],
    ['paths = ["$SRC/a", "${SRC}b", "$UNSET"]', 'paths', ['lib/a', 'libb', '$UNSET']],
    ['poll = "1s"', 'poll', 1000],
  ]) {
    it(line, async (t) => {
      const { main } = await withConfig(t, `scripts = "a"\n${line}`, [], { SRC: 'lib' });
      assert.deepEqual(main[key], expected);
    });
  }

  it('of list flags repeat, and split on commas outside braces', async (t) => {
    const args = ['-e', 'ts,.tsx', '-e', '*.{a,b}', '-w', 'a,b c', '-i', 're:x{1,2}', '-uV', 'ls'];
    const { main, settings } = await withConfig(t, '', args);
    assert.deepEqual(main.patterns, ['*.ts', '*.tsx', '*.{a,b}']);
    assert.deepEqual(main.paths, ['a', 'b c']);
    assert.deepEqual(main.ignore, ['re:x{1,2}']);
    assert.deepEqual([main.ignore_defaults, main.ignore_files, settings.verbose], [[], [], true]);
  });

  it('get a warning if a dwell looks like milliseconds', async (t) => {
    const { warnings } = await withConfig(t, 'scripts = "a"\ndwell = 2500');
    assert.match(warnings.join(), /dwell: 2500 means seconds.*"2500ms"/);
  });
});

describe('bad input', () => {
  for (const [text, message, args = []] of [
    ['scripts = "a"\npaths = [', /^reloader\.toml:2: not valid TOML/],
    ['scrips = "a"', /^reloader\.toml: unknown key "scrips"\. Did you mean "scripts"/],
    ['watch = "a"', /watch: expected true, false or "imports", got "a"\. Did you mean "paths"/],
    ['watch = ["src"]', /Did you mean "paths"/],
    ['[web]\ndwel = 1', /^reloader\.toml: web: unknown key "dwel"\. Did you mean "dwell"/],
    ['[env]\nPORT = 3', /env: this table is read as a profile\. Did you mean "environment"/],
    ['build = "a"\nbuild_log = "reloader.toml"', /would write to the config/],
    ['[web]\nquiet = true', /"quiet" works in the top table only/],
    ['term_signal = "SIGTREM"', /term_signal: unknown signal "SIGTREM"\. Did you mean "SIGTERM"/],
    ['recursive = "yes"', /recursive: expected true or false, got "yes"/],
    ['paths = [1]', /paths\[0\]: expected a string, got 1/],
    ['on_busy = "wiat"', /on_busy: got "wiat"\. Did you mean "wait"/],
    ['events = ["changed"]', /events\[0\]: got "changed"\. The choices are created, /],
    ['proxy = "400O"', /proxy: expected a port or "auto", got "400O"/],
    ['dwell = "soon"', /dwell: "soon" is not a duration/],
    ['ignore = "re:("', /ignore: Invalid regular expression/],
    ['scripts = [{ run = "a", timeot = 1 }]', /scripts\[0\]: unknown step key "timeot".*"timeout"/],
    ['scripts = "a"\ncwd = "nowhere"', /cwd: there is no directory "nowhere"/],
    ['port = 70000', /port: expected at most 65535/],
    [
      'depends_on = "bd"\n[db]\nscripts = "a"',
      /depends_on: unknown profile "bd"\. Did you mean "db"/,
    ],
    ['depends_on = "db"\n[db]\nport = 1', /depends_on: profile "db" has nothing to run/],
    ['scripts = "a"\ndepends_on = "default"', /cycle: default -> default\./],
    [
      'depends_on = "a"\n[a]\nscripts = "a"\ndepends_on = "b"\n[b]\nscripts = "b"\ndepends_on = "a"',
      /^reloader\.toml: b\.depends_on: .*cycle: a -> b -> a\./,
    ],
    ['scripts = "a"\ntsconfig = "gone.json"', /tsconfig: there is no file "gone\.json"/],
    ['port = 80\nproxy = 80', /proxy: it equals "port"/],
    ['exit_on_crash = true\nrestart = "always"', /exit_on_crash: it contradicts "restart"/],
    ['reload_signal = "HUP"\non_busy = "wait"', /reload_signal: it contradicts "on_busy"/],
    ['run_at_start = "if-missing"', /run_at_start: "if-missing" needs "outputs"/],
    ['vars = { file = "x" }', /vars: the names .* are built in/],
    ['[web]\nscripts = "a"', /unknown profile "wbe"\. Did you mean "web"/, ['-a', 'wbe']],
    ['', /there is no config file gone\.toml/, ['-f', 'gone.toml']],
    ['', /unknown flag --wacth\. Did you mean --watch/, ['--wacth', 'a']],
    ['', /-w needs a value/, ['-w']],
    ['', /^-s: unknown signal "NOPE"/, ['-s', 'NOPE', 'ls']],
    ['', /unknown tool "nodemn"\. Did you mean "nodemon"/, ['--as', 'nodemn']],
    [`# ${'x'.repeat(1 << 20)}`, /over the limit of 1 MB/],
  ]) {
    it(`${message.source}`, (t) => refuses(withConfig(t, text, args), message));
  }
});

describe('a config as people save it', () => {
  const text = '# é\nscripts = ["echo é"]\npaths = ["src"]\n';
  const utf16 = (prefix) => Buffer.from(prefix + text, 'utf16le');
  for (const [title, bytes] of Object.entries({
    'with a BOM': Buffer.from(`\ufeff${text}`),
    'with CRLF': Buffer.from(text.replaceAll('\n', '\r\n')),
    'as UTF-16LE': utf16('\ufeff'),
    'as UTF-16BE': utf16('\ufeff').swap16(),
    'as UTF-16 without a BOM': utf16(''),
  })) {
    it(`${title} reads like the clean file`, async (t) => {
      assert.equal((await withConfig(t, bytes)).print(), 'paths = ["src"]\nscripts = ["echo é"]\n');
    });
  }

  it('in a legacy code page is refused, with its line', (t) =>
    refuses(
      withConfig(t, Buffer.from(text, 'latin1')),
      /reloader\.toml:2: .*Save the file as UTF-8/,
    ));
});

describe('--print-config', () => {
  it('prints what resolves to the same profiles', async (t) => {
    const project = new Project(t, {
      'app.ts': '',
      'reloader.toml': `
        dwell = 0.1
        vars = { out = 'a "b" \\' }
        [build]
        scripts = [["cp", "{file}", "x y"], { run = "b", timeout = "2s", background = false }]
        paths = ["."]
        ["a b".c]
        scripts = "c"`,
    });
    const flags = ['-A', '--build', 'make', '-i', 'x', 'app.ts', '{file}'];
    const original = await resolveIn(project, flags);
    assert.doesNotMatch(original.print(), /dwell|background/);
    project.write('reloader.toml', original.print());
    assert.deepEqual((await resolveIn(project, ['-A'])).profiles, original.profiles);
  });
});
