import { request } from 'node:http';
import { freePort } from './apps.ts';
import { Project } from './project.ts';

/** A server whose `handler` is the body of a function of `request` and `response`. */
export const server = (handler, { host = '127.0.0.1', listen = 'listen();', more = '' } = {}) => `
  const server = require('http').createServer((request, response) => { ${handler} });
  const listen = () => server.listen(process.env.PORT, '${host}');
  ${more}
  ${listen}`;

/** Resolves with the answer's status, headers, bytes and text. */
export function ask(port, path = '/', { body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    request({ host: '127.0.0.1', port, path, agent: false, ...options }, async (response) => {
      const bytes = Buffer.concat(await response.toArray().catch(() => []));
      resolve({ status: response.statusCode, headers: response.headers, bytes, text: `${bytes}` });
    })
      .on('error', reject)
      .end(body);
  });
}

/** Starts `app.js` behind the proxy, and waits until it is ready. */
export async function proxied(t, files, flags = []) {
  const [port, proxy] = [await freePort(), await freePort()];
  const project = new Project(t, files);
  const args = ['--port', `${port}`, '--proxy', `${proxy}`, ...flags, 'app.js'];
  const session = project.start(args, { env: { PORT: `${port}` } });
  await session.sees(/ready in \d+ ms/);
  return { project, session, port, proxy };
}
