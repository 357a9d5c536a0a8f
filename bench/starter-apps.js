// The starters that frameworks generate, made with their own generators from the registry.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, toolEnvironment, WORKSPACE } from './workspace.js';

/** Beside the workspace, so that the starters see none of its packages. */
const HOME = `${WORKSPACE}-starters`;

/** Stands in each starter's answer until an edit replaces it. */
export const MARK = 'EDITED';

const FEATHERS = `
import { getContext } from '@featherscloud/pinion';
import { generate } from '@feathersjs/generators/lib/app/index.js';
await generate(getContext({
  cwd: process.argv[1], name: 'app', description: 'app', lib: 'src', language: 'ts', framework: 'koa',
  transports: ['rest', 'websockets'], packager: 'npm', database: 'other', schema: 'typebox',
  client: false, connectionString: '', _: [],
}));`;

const nest = (type) => ({
  generator: '@nestjs/cli@12',
  generate: (name) => [
    'nest',
    'new',
    name,
    '--type',
    type,
    '-p',
    'npm',
    '-g',
    '-s',
    '-t',
    '--no-observe',
    '--skip-skills',
    '--no-interactive',
  ],
  patches: { 'src/main.ts': ['?? 3000', "?? 3000, '127.0.0.1'"] },
  edit: ['src/app.service.ts', 'Hello World!', MARK],
  path: '/',
  theirs: ['npm', 'run', 'start:dev'],
  ours: ['src/main.ts'],
});

const ON_LOOPBACK = { 'bin/www': ['server.listen(port)', "server.listen(port, '127.0.0.1')"] };

/** `patches` keep a starter on loopback. `edit` is a file, and what is replaced in it, by what. */
export const STARTERS = {
  'NestJS, ESM': nest('esm'),
  'NestJS, CommonJS': nest('cjs'),
  Express: {
    generator: 'express-generator@4',
    generate: (name) => ['express', '--view=ejs', name],
    // It has no dev script, and its guide suggests nodemon.
    adds: ['nodemon@3'],
    patches: ON_LOOPBACK,
    edit: ['routes/users.js', 'respond with a resource', MARK],
    path: '/users',
    theirs: ['node_modules/.bin/nodemon', './bin/www'],
    ours: ['nodemon', './bin/www'],
  },
  Koa: {
    generator: 'koa-generator@1',
    generate: (name) => ['koa2', name],
    patches: ON_LOOPBACK,
    edit: ['routes/users.js', 'this is a users response!', MARK],
    path: '/users',
    theirs: ['npm', 'run', 'dev'],
    ours: ['npm', 'run', 'dev'],
  },
  Fastify: {
    generator: 'fastify-cli@8',
    generate: (name) => ['fastify', 'generate', name],
    variables: { FASTIFY_ADDRESS: '127.0.0.1' },
    edit: ['routes/example/index.js', 'this is an example', MARK],
    path: '/example',
    theirs: ['npm', 'run', 'dev'],
    ours: ['fastify', 'start', '-l', 'info', '-P', 'app.js'],
  },
  Feathers: {
    generator: '@feathersjs/cli@5',
    generate: (name) => ['node', '--input-type=module', '-e', FEATHERS, join(HOME, name)],
    patches: { 'src/index.ts': ['listen(port)', "listen(port, '127.0.0.1')"] },
    edit: [
      'src/app.ts',
      'app.use(cors())',
      `app.use(cors())\napp.use((context) => { context.body = '${MARK}' })`,
    ],
    path: '/',
    theirs: ['npm', 'run', 'dev'],
    ours: ['npm', 'run', 'dev'],
  },
  'express-generator-typescript': {
    generator: 'express-generator-typescript@2',
    generate: (name) => ['express-generator-typescript', name],
    patches: { 'src/main.ts': ['listen(EnvVars.Port,', "listen(EnvVars.Port, '127.0.0.1',"] },
    edit: ['src/server.ts', "res.redirect('/users')", `res.send('${MARK}')`],
    path: '/',
    theirs: ['npm', 'run', 'dev:watch'],
    ours: ['npm', 'run', 'dev:watch'],
  },
};

function replaceIn(file, from, to) {
  const text = readFileSync(file, 'utf8');
  if (!text.includes(from)) throw new Error(`${file} no longer holds ${from}`);
  writeFileSync(
    file,
    text.replace(from, () => to),
  );
}

/** Generates and installs a starter, unless that has been done. Returns its directory. */
function generate(title) {
  const { generator, generate: commandFor, adds = [], patches = {}, edit } = STARTERS[title];
  const name = title.toLowerCase().replace(/\W+/g, '-');
  const cwd = join(HOME, name);
  if (existsSync(join(cwd, '.complete'))) return cwd;
  mkdirSync(HOME, { recursive: true, mode: 0o700 });
  const tools = join(HOME, 'generators', generator.replace(/\W+/g, '-'));
  if (!existsSync(join(tools, 'node_modules')))
    npm(HOME, 'install', '--prefix', tools, '--ignore-scripts', generator);
  rmSync(cwd, { recursive: true, force: true });
  const [program, ...args] = commandFor(name);
  const isScript = program === 'node';
  if (isScript) mkdirSync(cwd);
  execFileSync(isScript ? process.execPath : join(tools, 'node_modules/.bin', program), args, {
    cwd: isScript ? tools : HOME,
    env: { ...toolEnvironment(), npm_config_ignore_scripts: 'true' },
    stdio: ['ignore', 2, 2],
  });
  npm(cwd, 'install', '--ignore-scripts', ...adds);
  for (const [file, ...change] of [edit, ...Object.entries(patches).map((patch) => patch.flat())])
    replaceIn(join(cwd, file), ...change);
  writeFileSync(join(cwd, '.complete'), '');
  return cwd;
}

/** A copy of a starter for one tool. */
export function copyStarter(title, owner) {
  const original = generate(title);
  const cwd = `${original}-${owner}`;
  rmSync(cwd, { recursive: true, force: true });
  // Hard links make the packages cheap to copy, and the edited file is written anew.
  execFileSync('cp', ['-al', original, cwd]);
  rmSync(join(cwd, STARTERS[title].edit[0]));
  const source = readFileSync(join(original, STARTERS[title].edit[0]), 'utf8');
  return { cwd, source };
}
