import { randomUUID } from 'node:crypto';
import { renameSync, writeFileSync } from 'node:fs';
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

function route(name, token) {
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
router.get('/', (request, response) => response.send('${token}' + (process.env.WORD ?? '')));
router.post('/', (request, response) => {
  const item = schema.parse(request.body);
  items.push(item);
  response.json(_.sortBy(items, 'id').map((each) => label(each, '${name}')));
});
export default router;
`;
}

function server(names, ending) {
  return `import dotenv from 'dotenv';
import express from 'express';
import helmet from 'helmet';
import jwt from 'jsonwebtoken';
import pino from 'pino';
${names.map((name, index) => `import route${index} from './routes/${name}.${ending}';`).join('\n')}
dotenv.config();
const log = pino();
const app = express();
app.use(helmet(), express.json());
app.get('/token', (request, response) => response.send(jwt.sign({}, 'secret')));
${names.map((name, index) => `app.use('/${name}', route${index});`).join('\n')}
app.listen(Number(process.env.PORT), '127.0.0.1', () => log.info('listening'));
`;
}

/** An Express app with this many route modules. Each edit returns where it shows, and as what. */
export function generateApp(kind, modules, owner = 'any') {
  const { ending, type } = KINDS[kind];
  const names = Array.from({ length: modules }, (_, index) => `r${index}`);
  const entry = `src/server.${ending}`;
  const cwd = freshFolder(`${kind}-${modules}-${owner}`, {
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({ compilerOptions: { strict: true, esModuleInterop: true } }),
    'src/routes/.keep': '',
    'preload.cjs': "process.env.PRELOADED = 'yes';\n",
    'app.env': 'WORD=\n',
  });
  const write = (path, text) => writeFileSync(join(cwd, path), text);
  const pathOf = (name) => `src/routes/${name}.${ending}`;
  const writeServer = () => write(entry, inLanguage(server(names, ending), ending));
  let edits = 0;
  const nextIndex = () => (++edits * 7) % modules;
  /** Saves content never seen before, by default in another file each time. */
  const save = (name = names[nextIndex()]) => {
    const token = randomUUID();
    write(pathOf(name), inLanguage(route(name, token), ending));
    return { path: `/${name}`, token, name };
  };
  const saved = names.map((name) => save(name));
  writeServer();
  return {
    ...{ cwd, entry, kind, save },
    first: saved[0],
    saveMany: (count) => Array.from({ length: count }, () => save()).at(-1),
    addRoute() {
      names.push(`new${++edits}`);
      const added = save(names.at(-1));
      writeServer();
      return added;
    },
    renameRoute() {
      const index = nextIndex();
      const name = `renamed${edits}`;
      renameSync(join(cwd, pathOf(names[index])), join(cwd, pathOf(name)));
      names[index] = name;
      writeServer();
      return save(name);
    },
    breakRoute() {
      const name = names[nextIndex()];
      write(pathOf(name), 'const = ;\n');
      return name;
    },
    addScript() {
      write('package.json', JSON.stringify({ type, scripts: { [`task${edits}`]: 'true' } }));
      return save();
    },
    changeVariable() {
      const word = randomUUID();
      write('app.env', `WORD=${word}\n`);
      return { ...save(), word };
    },
  };
}
