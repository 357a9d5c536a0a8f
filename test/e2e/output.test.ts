import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { configured, Project } from '../helpers/project.ts';
import { Terminal } from '../helpers/terminal.ts';

describe("the steps' output", { concurrency: 4 }, () => {
  it('comes in whole lines behind the name, when several profiles run', async (t) => {
    const halves = (word) =>
      `[${word}]\nscripts = 'for i in $(seq 300); do printf ${word}; echo ${word}; done; printf end'`;
    const { session } = configured(t, `${halves('a')}\n${halves('b')}`, {}, ['-A', '--once']);
    await session.ended();
    const lines = session.stdout.trim().split('\n');
    assert.equal(lines.length, 602);
    assert.deepEqual([...new Set(lines)].sort(), ['[a] aa', '[a] end', '[b] bb', '[b] end']);
  });

  it('keeps its colours across lines, beside a coloured name', async (t) => {
    const project = new Project(t, {
      'reloader.toml': 'output = "prefix"\ncolor = "blue"\nscripts = "sh app"',
      app: String.raw`printf "\033[31mone\ntwo\033[0m $FORCE_COLOR\n"`,
    });
    const terminal = await Terminal.open(project);
    terminal.type('reloader --once');
    await terminal.sees('exited cleanly');
    assert.ok(terminal.raw.includes('\x1b[34m[default]\x1b[39m \x1b[31mtwo\x1b[0m 1'));
  });

  for (const [mode, shown] of Object.entries({ 'on-failure': ['bad'], none: [] })) {
    it(`shows ${shown.length} of 2 steps with output = "${mode}"`, async (t) => {
      const config = `output = "${mode}"\nscripts = ["echo good", "echo bad; false"]`;
      const { session } = configured(t, config, {}, ['--once']);
      await session.ended();
      assert.deepEqual(session.all(/^(good|bad)$/), shown);
    });
  }

  it('is not piled up for a reader that is not reading', async (t) => {
    const project = new Project(t, {
      'reloader.toml': `output = "prefix"\nscripts = [{ run = "cat /dev/zero", timeout = 1 }]`,
    });
    const session = project.shell('mkfifo ../pipe; exec 3<>../pipe; reloader >../pipe');
    await session.sees('ran past its timeout');
    const read = /rchar: (\d+)/.exec(readFileSync(`/proc/${session.pid}/io`, 'utf8'))[1];
    assert.ok(read < 20e6, `it read ${read} bytes`);
  });

  it('is all that -q shows, besides failures', async (t) => {
    const { session } = configured(t, 'scripts = ["echo a", "false"]', {}, ['--once', '-q']);
    await session.ended();
    assert.equal(session.stdout, 'a\n');
    assert.match(session.stderr, /^\[reloader\] `false` failed with status 1 .*\n$/);
  });
});
