import assert from 'node:assert/strict';
import { it } from 'node:test';
import { scanArguments } from '../../src/cli/args/arguments.ts';
import { refuseStrayFlags } from '../../src/cli/args/idle-flags.ts';
import { readCtlArguments } from '../../src/cli/ctl/ctl.ts';
import { resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';
import { blocks, codeSpans, example, PAGES, proseOf, read } from './pages.ts';

const NODE_SCRIPT = '#!/usr/bin/env node\n';
const PROGRAMS = ['server.ts', 'app.ts', 'app.js', 'index.js', 'setup.js', 'dist/app.js'];
const SOURCES = ['src/server.ts', 'src/main.ts', 'src/app.ts', 'apps/api/src/main.ts'];
const OTHER_LANGUAGES = ['app.py', 'manage.py', 'main.go'];

/** The files that the commands name. */
const FILES = {
  ...Object.fromEntries([...PROGRAMS, ...SOURCES, ...OTHER_LANGUAGES].map((file) => [file, ''])),
  'package.json': { scripts: { dev: 'nodemon app.js' } },
  'bin/www': NODE_SCRIPT,
  'node_modules/.bin/fastify': NODE_SCRIPT,
  Procfile: 'web: node app.js\n',
};

/** On these pages, a command that selects profiles is for the page's first config. */
const WITH_CONFIG = ['README.md', 'docs/config.md', 'docs/python.md', 'docs/services.md'];

/** The arguments of each `reloader` in a shell line, up to a comment or an operator. */
function commandsIn(line) {
  const commands = line.matchAll(/(?:^|\$ |&& |\(|\.bin\/)reloader(?= |$)([^#&|>)"\\]*)/g);
  return [...commands].map(([, args]) => args.trim());
}

function linesOf(page) {
  const code = (...languages) =>
    blocks(...languages).flatMap((block) => (block.page === page ? block.text : []));
  const spans = [proseOf(page), ...code('md')].flatMap(codeSpans);
  return [
    ...code('sh', 'console', 'yaml').flatMap((text) => text.split('\n')),
    // A synopsis has brackets, and a message that is quoted in troubleshooting is no command.
    ...spans
      .filter((span) => !/\[|^reloader shows /.test(span))
      .map((span) => span.replace(/\s+/g, ' ')),
  ];
}

async function check(project, args) {
  if (args.includes('--ctl')) return readCtlArguments(args);
  const scan = scanArguments(args);
  refuseStrayFlags(scan);
  if (['init', 'completions', 'help', 'version'].some((key) => scan.has(key))) return;
  const { profiles, warnings } = await resolveIn(project, args);
  assert.deepEqual([profiles.length > 0, warnings], [true, []]);
}

for (const page of PAGES) {
  for (const command of new Set(linesOf(page).flatMap(commandsIn))) {
    it(`${page}: reloader ${command}`, async (t) => {
      const args = (command.match(/'[^']*'|\S+/g) ?? []).map((word) => word.replaceAll("'", ''));
      const selectsProfiles = args.some((arg) => /^(-a|-A|--only|--once)$/.test(arg));
      const config = selectsProfiles && WITH_CONFIG.includes(page) && example(page, 'toml');
      await check(new Project(t, config ? { ...FILES, 'reloader.toml': config } : FILES), args);
    });
  }
}

it('the npm scripts that the docs name exist', () => {
  const { scripts } = JSON.parse(read('package.json'));
  const named = PAGES.flatMap((page) => [...read(page).matchAll(/(?:^|`)npm run ([a-z][\w:]*)/gm)]);
  assert.ok(named.length > 0);
  // `dev` is the reader's own, and `start:dev` is NestJS's.
  assert.deepEqual(
    named.map(([, name]) => name).filter((name) => !/^(start:)?dev$/.test(name) && !scripts[name]),
    [],
  );
});
