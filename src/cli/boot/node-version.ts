/** The oldest release that works, for each major that has some that do not. `engines` says the same. */
const OLDEST_MINOR: Readonly<Record<number, number>> = { 20: 19, 21: Infinity, 22: 12 };
const OLDEST_MAJOR = 20;

/** What to say on a Node that reloader cannot run on. This file must itself run on any Node. */
export function unsupportedNode(version: string = process.versions.node): string | undefined {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  if (major >= OLDEST_MAJOR && minor >= (OLDEST_MINOR[major] ?? 0)) return undefined;
  return `Node ${version} is not supported. Install Node 22.12 or later, or Node 20 from 20.19 on.`;
}
