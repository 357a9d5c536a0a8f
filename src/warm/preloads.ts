import { fileURLToPath } from 'node:url';

/** The Node flags that load our part of a JS or TS program. The build puts the files beside this one. */
export function preloadFlags(typescript: boolean): string[] {
  // Plugin loaders such as Fastify's take .ts files only if a preload has "tsx" in its name.
  const name = typescript ? 'tsx' : 'javascript';
  return ['--require', fileURLToPath(new URL(`./preload-${name}.cjs`, import.meta.url))];
}
