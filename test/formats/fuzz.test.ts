import assert from 'node:assert/strict';
import { it } from 'node:test';
import fc from 'fast-check';
import { ReloaderError } from '../../src/support/errors.ts';
import { Matcher } from '../../src/watch/match/matcher.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const SAMPLES = {
  'reloader.toml':
    'scripts = [{ run = "a {file}", delay = 1 }]\nignore = ["*.{a,b}"]\n[b]\npaths = "c/*"',
  'nodemon.json':
    '{"exec":"a {{filename}}","watch":["a/*","!b"],"ignore":"c*","env":{"A":1},"delay":5}',
  '.fresh.yaml': 'ignore: a/*, "b,c", {d,e}\nvalid_ext: .go, ""\nbuild_delay: 1s\ncolors: true',
  'runner.conf': 'root: .\n[Settings]\nignored = a, b ; c\nbuild_delay 5\nother: x',
  'Enma.toml':
    'command = "a {}"\npattern_regex = "(?i)^[[:alpha:]]"\nexclude_dir = ["b"]\ntimeout = "1s"',
  'goat.yml':
    'watchers:\n- extension: go\n  excludes: [a/*, {pattern: "^b", algorithm: regexp}]\n  tasks: [{command: a b}]',
  'Monfile.json': '{"names":{"@a":["*.c"]},"rules":{"@a":["a \'b c\' %(filename)s | d"]}}',
  '.spotter': 'define: a -> b\nstart: c\nwatch-final: [!a]*.c -> {a:>3} {{}} {filename}',
  Procfile: 'web: node a.js -p $PORT\n# b\nqueue: c {file}',
  Loopfile: '--for F in *.c do -2 -w a cc $F > ${F%.c} ++ -d b $1 -- c',
};

const SPLINTERS = [
  ...'{}[]()"\'\\/*?!$#,:=|-. \n\0é',
  ...['', '**', '..', 're:', 'null', '__proto__', 'constructor', '-1', '1e999', '[z-a]', '->'],
];
const edits = fc.array(fc.tuple(fc.nat(200), fc.nat(4), fc.constantFrom(...SPLINTERS)), {
  minLength: 1,
  maxLength: 3,
});

for (const [file, sample] of Object.entries(SAMPLES)) {
  it(`a mangled ${file} gives a config or a clear error`, { timeout: 120_000 }, async (t) => {
    const args = file === 'Procfile' ? ['-f', file] : [];
    const project = new Project(t, { [file]: sample, 'a.c': '' });
    assert.notDeepEqual((await resolveIn(project, args)).profiles, []);
    await fc.assert(
      fc.asyncProperty(edits, async (edits) => {
        const text = edits.reduce((text, [place, cut, splinter]) => {
          const at = place % (text.length + 1);
          return text.slice(0, at) + splinter + text.slice(at + cut);
        }, sample);
        project.write(file, text);
        try {
          const resolved = await resolveIn(project, args);
          resolved.print();
          for (const profile of resolved.profiles)
            new Matcher(profile).judge(project.path('a/b.c'));
        } catch (error) {
          assert.ok(error instanceof ReloaderError, `${JSON.stringify(text)}: ${error.stack}`);
          assert.ok(error.message.startsWith(file), error.message);
        }
      }),
      { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 150) },
    );
  });
}
