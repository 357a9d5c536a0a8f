import assert from 'node:assert/strict';
import { Project } from './project.ts';
import { until } from './wait.ts';

/** Where reading it does not make it count, and hidden so that it does not pass for a package. */
const ORDER = '../node_modules/.order';

// Runs each piece of code that appears there, and deletes it when it has ended.
const APP = `
import fs, { writeFileSync, readFile } from 'node:fs';
import fsp, { writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { once } from 'node:events';
import { fork } from 'node:child_process';
import { Worker } from 'node:worker_threads';
console.log('run');
const { existsSync } = fs;
const here = import.meta.url;
for (; ; await new Promise((resolve) => setTimeout(resolve, 5))) {
  if (!existsSync('${ORDER}')) continue;
  await eval('(async () => {' + fs.readFileSync('${ORDER}', 'utf8') + '})()');
  fs.unlinkSync('${ORDER}');
}
`;

/** Starts an app that does as the test says. */
export async function scriptedApp(t, files = {}, flags = []) {
  const project = new Project(t, { 'app.mjs': APP, 'sentinel.js': '', ...files });
  const session = project.start([...flags, 'app.mjs']);
  await session.sees(/^run$/);

  async function run(code) {
    project.write(`${ORDER}.next`, code);
    project.rename(`${ORDER}.next`, ORDER);
    await until(
      () => !project.has(ORDER),
      () => `the end of ${code} in:\n${session.output}`,
    );
  }

  /** Makes a change, and returns the lines that name what the app was restarted for. */
  async function restartsAfter(change) {
    const runs = session.count(/^run$/);
    const { length } = session.changes;
    await change();
    await session.sees(/^run$/, runs + 1);
    return session.changes.slice(length);
  }

  /** Shows that nothing so far has counted, by a save that would share its restart or follow it. */
  async function assertQuiet() {
    const { length } = session.changes;
    const earlier = session.changes.filter((line) => line !== 'sentinel.js modified');
    await restartsAfter(() => project.write('sentinel.js'));
    assert.deepEqual([...earlier, ...session.changes.slice(length)], ['sentinel.js modified']);
  }

  return { project, session, run, restartsAfter, assertQuiet };
}
