import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { Terminal } from '../helpers/terminal.ts';
import { needs } from '../helpers/tools.ts';
import { until } from '../helpers/wait.ts';

/** How to start each shell, and what to type into it then. */
const SHELLS = {
  bash: ['bash --norc --noprofile', 'eval "$(reloader --completions bash)"'],
  zsh: ['zsh -f', 'autoload compinit; compinit -uD; source <(reloader --completions zsh)'],
  fish: ['fish --no-config', 'reloader --completions fish | source'],
};

/** What is typed before a tab, and the arguments that it comes to. */
const CASES = {
  '--kill-t': '--kill-timeout',
  '--ctl stat': '--ctl status',
  '--ctl wait wor': '--ctl wait worker',
  '--on-busy=ig': '--on-busy=ignore',
  '-d 1 -a wor': '-d 1 -a worker',
  '--only odd': '--only odd $(touch hacked)',
  '-f other.toml -a sec': '-f other.toml -a second',
  '-q serv': '-q server.js',
  'server.js --kill-t': 'server.js --kill-t',
};

describe('--completions', { concurrency: 3 }, () => {
  for (const [shell, [start, load]] of Object.entries(SHELLS)) {
    it(`completes flags, values and profiles in ${shell}`, needs(shell), async (t) => {
      const project = new Project(t, {
        'reloader.toml': '[worker]\nscripts = "true"\n["odd $(touch hacked)"]\nscripts = "true"',
        'other.toml': '[second]\nscripts = "true"',
        'server.js': '',
      });
      const terminal = await Terminal.open(project);
      const record = '[ "$1" = --completions ] || { echo "$*" >> ../typed; exit; }\n';
      project.write('.bin/reloader', project.read('.bin/reloader').replace('\n', `\n${record}`));
      terminal.type(`exec ${start}`);
      terminal.type(`${load}; touch ../loaded`);
      await until(() => project.has('../loaded'));
      const lines = () => project.read('../typed')?.split('\n').slice(0, -1) ?? [];
      for (const [index, typed] of Object.keys(CASES).entries()) {
        terminal.send(`reloader ${typed}\t\r`);
        await until(
          () => lines().length > index,
          () => `${typed} in:\n${terminal.output}`,
        );
      }
      assert.deepEqual(lines(), Object.values(CASES));
      assert.equal(project.has('hacked'), false);
    });
  }

  it('names the shells that it knows', async (t) => {
    const session = await new Project(t).run(['--completions', 'bsh']);
    assert.equal(session.status, 2);
    assert.match(session.stderr, /The choices are bash, zsh, fish/);
  });
});
