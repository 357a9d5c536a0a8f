import { spawnSync } from 'node:child_process';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { type Host, headOf, kindOf, runsByItself, which } from './host.ts';

const IDENTIFIER = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const MODULE_NAME = new RegExp(`^${IDENTIFIER}(\\.${IDENTIFIER})*$`, 'u');
const TARGET = new RegExp(`^(.+?)[/\\\\]*(?::(${IDENTIFIER}))?$`, 'u');
const LOOKUP_TIMEOUT_MS = 5000;

/** The Python of the active virtualenv, or else of a local one. */
function virtualenvPython({ env, cwd }: Host): string | undefined {
  const binary = process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python';
  return [env.VIRTUAL_ENV, '.venv', 'venv']
    .flatMap((directory) => (directory ? [join(directory, binary)] : []))
    .find((path) => kindOf(resolve(cwd, path)));
}

export function findPython(host: Host): string {
  // On Windows, `python3` is usually a stub that opens the Microsoft Store.
  const system = which('python3', host) && process.platform !== 'win32' ? 'python3' : 'python';
  return virtualenvPython(host) ?? system;
}

/** Whether a script's shebang is to be followed. One that asks for any Python gets the virtualenv's. */
export function runsByShebang(file: string, host: Host): boolean {
  const path = resolve(host.cwd, file);
  const takesAnyPython = file.endsWith('.py') && /^#! ?\S*\/env python3?\s*\n/.test(headOf(path));
  return runsByItself(path) && !(takesAnyPython && virtualenvPython(host));
}

function isImportable(module: string, host: Host): boolean {
  // Only the top name is looked up, because finding a submodule would run its package.
  const probe = 'import importlib.util as u, sys; sys.exit(u.find_spec(sys.argv[1]) is None)';
  const { status } = spawnSync(findPython(host), ['-c', probe, module.replace(/\..*/, '')], {
    cwd: host.cwd,
    env: host.env,
    stdio: 'ignore',
    timeout: LOOKUP_TIMEOUT_MS,
  });
  return status === 0;
}

/** How to run a package directory, `lib:func`, `path/to/module` or an installed module. */
export function guessPythonModule(word: string, host: Host, mayBeInstalled: boolean) {
  const [, target = '', func] = TARGET.exec(word) ?? [];
  const module = basename(target).replace(/\.py$/, '');
  if (!MODULE_NAME.test(module) || (word === module && which(word, host))) return undefined;
  const path = resolve(host.cwd, dirname(target), module);
  const hasMain = kindOf(join(path, '__main__.py'));
  const isLocal =
    hasMain ||
    (func && kindOf(join(path, '__init__.py'))) ||
    (!kindOf(path) && kindOf(`${path}.py`));
  const mayBeImported = mayBeInstalled && target === module && !kindOf(path);
  if (!isLocal && !(mayBeImported && isImportable(module, host))) return undefined;
  const run =
    func && !hasMain ? ['-c', `from ${module} import ${func}; ${func}()`] : ['-m', module];
  const parent = dirname(target);
  const PYTHONPATH = [parent, host.env.PYTHONPATH].filter(Boolean).join(delimiter);
  const environment = parent === '.' ? undefined : { PYTHONPATH };
  return { words: [findPython(host), ...run], environment };
}
