import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freshFolder } from './workspace.js';

export const KINDS = {
  esm: { title: 'TypeScript, ESM', ending: 'ts', type: 'module' },
  cjs: { title: 'TypeScript, CommonJS', ending: 'ts', type: 'commonjs' },
  js: { title: 'JavaScript', ending: 'js', type: 'commonjs' },
};

/** Writes TypeScript as it is, or as plain CommonJS. */
function inLanguage(source, ending) {
  if (ending === 'ts') return source;
  return source
    .replace(/^(interface|type) .*\n/gm, '')
    .replace(/: (Item|Item\[\]|string)(?=[ ,)])/g, '')
    .replace(/^import (.+) from (.+);/gm, 'const $1 = require($2);')
    .replace('export default ', 'module.exports = ');
}

function route(index, token) {
  return `import { Router } from 'express';
import _ from 'lodash';
import { z } from 'zod';
interface Item { id: number; name: string; tags: string[] }
const schema = z.object({ id: z.number().int(), name: z.string().min(1), tags: z.array(z.string()) });
const items: Item[] = [];
const router = Router();
function label(item: Item, prefix: string) {
  return _.kebabCase(prefix + item.name);
}
router.get('/', (request, response) => response.send('${token}'));
router.post('/', (request, response) => {
  const item = schema.parse(request.body);
  items.push(item);
  response.json(_.sortBy(items, 'id').map((each) => label(each, 'r${index}')));
});
export default router;
`;
}

function server(indexes) {
  return `import dotenv from 'dotenv';
import express from 'express';
import helmet from 'helmet';
import jwt from 'jsonwebtoken';
import pino from 'pino';
${indexes.map((index) => `import route${index} from './routes/r${index}.js';`).join('\n')}
dotenv.config();
const log = pino();
const app = express();
app.use(helmet(), express.json());
app.get('/token', (request, response) => response.send(jwt.sign({}, 'secret')));
${indexes.map((index) => `app.use('/r${index}', route${index});`).join('\n')}
app.listen(Number(process.env.PORT), '127.0.0.1', () => log.info('listening'));
`;
}

/** An Express app with this many route modules. */
export function generateApp(kind, modules, owner = 'any') {
  const { ending, type } = KINDS[kind];
  const indexes = [...Array(modules).keys()];
  const pathOf = (index) => `src/routes/r${index}.${ending}`;
  const entry = `src/server.${ending}`;
  const cwd = freshFolder(`${kind}-${modules}-${owner}`, {
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({ compilerOptions: { strict: true, esModuleInterop: true } }),
    [entry]: inLanguage(server(indexes), ending),
    ...Object.fromEntries(
      indexes.map((index) => [pathOf(index), inLanguage(route(index, 'first'), ending)]),
    ),
  });
  let saves = 0;
  return {
    cwd,
    entry,
    isTypeScript: ending === 'ts',
    /** Saves content never seen before, in another file each time. Returns where it shows, and as what. */
    save() {
      const index = (++saves * 7) % modules;
      const token = randomUUID();
      writeFileSync(join(cwd, pathOf(index)), inLanguage(route(index, token), ending));
      return { path: `/r${index}`, token };
    },
  };
}
