import assert from 'node:assert/strict';
import { existsSync, readdirSync } from 'node:fs';
import { freePort } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { ask, server } from '../helpers/server.ts';
import { until } from '../helpers/wait.ts';

export const app = (text) =>
  server(`response.end('${text}')`, { more: `console.log('booting ${text}');` });

/** Runs `reloader --ctl …` to its end. */
export const ctl = (project, words, options?) =>
  project.run(['--ctl', ...words.split(' ')], options);

/** The parsed answer of a verb, which must end with this exit code. */
export async function answer(project, words, status = 0, options?) {
  const client = await ctl(project, `${words} --json`, options);
  assert.equal(client.status, status, client.output);
  return JSON.parse(client.stdout);
}

export async function firstProfile(project, words, status = 0) {
  return (await answer(project, words, status)).instances[0].profiles[0];
}

export const socketDirectory = (uid = process.getuid()) => `/tmp/reloader-${uid}`;

export function findSocket(pid, directory = socketDirectory()) {
  const names = existsSync(directory) ? readdirSync(directory) : [];
  const name = names.find((each) => each.includes(`-${pid}-`));
  return name && `${directory}/${name}`;
}

/** Starts reloader, and resolves once it can be asked. */
export async function started(project, args, options?) {
  const session = project.start(args, options);
  const socket = await until(
    () => findSocket(session.pid),
    () => `a socket, after:\n${session.output}`,
  );
  return { session, socket };
}

/** A server in `app.js` that answers "one", and is ready. */
export async function serving(t, args = ['app.js'], files = {}, folder?) {
  const port = await freePort();
  const project = new Project(t, { 'app.js': app('one'), ...files }, folder);
  const instance = await started(project, args, { env: { PORT: `${port}` } });
  await answer(project, 'wait');
  return { project, port, ...instance, served: async () => (await ask(port)).text };
}
