// The app may fake or spy on these globals. In the preloads, the build puts the copies below in
// place of each use, so that our code neither joins a fake clock nor shows up in a spy's calls.
// Named imports from Node's modules are copies too; see `scripts/build.js`.
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = globalThis;

const { parse, stringify } = JSON;
const { now } = Date;
const { cwd, cpuUsage, nextTick } = process;

export {
  cpuUsage as 'process.cpuUsage',
  cwd as 'process.cwd',
  nextTick as 'process.nextTick',
  now as 'Date.now',
  parse as 'JSON.parse',
  stringify as 'JSON.stringify',
};
