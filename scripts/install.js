import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Installs the locked packages, unless they are there. The current folder is the project's. */
export function installIfStale() {
  const installed = modified('node_modules/.package-lock.json');
  // npm writes the two lock files within moments of each other, in either order.
  if (modified('node_modules/esbuild') && installed + 10_000 >= modified('package-lock.json'))
    return;
  // A global install from git runs this with npm still set to install globally.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_config_(global|location|prefix|omit)/i.test(name),
    ),
  );
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
    env,
    stdio: ['ignore', 2, 2],
  });
}
