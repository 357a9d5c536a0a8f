import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

/** Outside the checkout, so that the apps see none of its packages or configs. */
export const WORKSPACE = join(tmpdir(), `reloader-bench-${userInfo().username}`);

const PACKAGES = {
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
};

/** Installs the packages of a manifest in a folder, unless that has been done. */
export function install(folder = WORKSPACE, manifest = PACKAGES) {
  const stamp = join(folder, '.installed');
  const text = JSON.stringify(manifest);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === text) return;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(join(folder, 'package.json'), text);
  npm(folder, 'install', '--ignore-scripts');
  writeFileSync(stamp, text);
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

/** Makes a folder anew, with these files. */
export function writeFolder(folder, files) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

export const freshFolder = (name, files = {}) => writeFolder(join(WORKSPACE, name), files);
