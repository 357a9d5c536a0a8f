import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

/** Outside the checkout, so that the apps see none of its packages or configs. */
export const WORKSPACE = join(tmpdir(), `reloader-bench-${userInfo().username}`);

const MANIFEST = JSON.stringify({
  private: true,
  dependencies: {
    dotenv: '16',
    express: '5',
    helmet: '8',
    jsonwebtoken: '9',
    lodash: '4',
    nodemon: '3',
    pino: '9',
    tsx: '4',
    zod: '4',
  },
  optionalDependencies: { '@oven/bun-linux-x64': '1' },
});

export function install() {
  const manifest = join(WORKSPACE, 'package.json');
  const isCurrent =
    existsSync(join(WORKSPACE, 'node_modules')) && readFileSync(manifest, 'utf8') === MANIFEST;
  if (isCurrent) return;
  mkdirSync(WORKSPACE, { recursive: true, mode: 0o700 });
  writeFileSync(manifest, MANIFEST);
  npm(WORKSPACE, 'install', '--ignore-scripts');
}

/** Our variables, with this Node first on the PATH and without those that `npm run` has set. */
export function toolEnvironment() {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('npm_'));
  const PATH = dirname(process.execPath) + delimiter + process.env.PATH;
  return { ...Object.fromEntries(inherited), PATH };
}

export function npm(cwd, verb, ...args) {
  execFileSync('npm', [verb, '--no-audit', '--no-fund', ...args], {
    cwd,
    env: toolEnvironment(),
    stdio: ['ignore', 2, 2],
  });
}

/** Returns the path of a Node of this version. */
export function installNode(version) {
  const name = `node-linux-${process.arch}`;
  const folder = join(WORKSPACE, `node-${version}`);
  const node = join(folder, 'node_modules', name, 'bin/node');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!existsSync(node))
    npm(folder, 'install', '--prefix', folder, '--no-bin-links', `${name}@${version}`);
  return node;
}

/** Makes a folder in the workspace anew, with these files. */
export function freshFolder(name, files = {}) {
  const folder = join(WORKSPACE, name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}
