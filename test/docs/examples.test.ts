import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { freePort } from '../helpers/apps.ts';
import { Project, quoted } from '../helpers/project.ts';
import { RELOADER, ROOT } from '../helpers/session.ts';
import { example } from './pages.ts';

const server = (port, greeting = "const greeting = 'Hello';") => `${greeting}
import { createServer } from 'node:http';
createServer((_, response) => response.end(greeting)).listen(${port}, '127.0.0.1');`;

// Node stands in for curl, which may not be installed.
const SHELL_FUNCTIONS = `reloader() { ${quoted(RELOADER)} "$@"; }
curl() { node -e 'fetch("http://" + process.argv[1]).then((r) => r.text()).then(console.log)' "$1"; }`;

describe('examples run as they are written', { concurrency: true }, () => {
  it('the library', async (t) => {
    const port = await freePort();
    const project = new Project(t, {
      'main.mjs': example('docs/library.md', 'ts'),
      'api/app.ts': server(port),
      'api/src/a.ts': '',
    });
    project.link('node_modules/reloader', ROOT);
    const session = project.spawn([process.execPath, 'main.mjs']);
    assert.equal(await session.ended(), 0, session.output);
    assert.match(session.stdout, new RegExp(`^true ${port}$`, 'm'));
  });

  it('a script that waits for its edit', async (t) => {
    const port = await freePort();
    const project = new Project(t, {
      'server.ts': server(port, "import { greeting } from './src/greeting';"),
      'src/greeting.ts': "export const greeting = 'Hello';",
    });
    const script = example('docs/scripts-and-agents.md', 'sh').replace(
      'localhost:3000',
      `127.0.0.1:${port}`,
    );
    const session = project.spawn(['sh', '-ec', `${SHELL_FUNCTIONS}\n${script}`]);
    assert.equal(await session.ended(), 0, session.output);
    assert.match(session.stdout, /^Hi/m);
  });

  it('--explain', async (t) => {
    const [command, ...answer] = example('docs/patterns.md', 'console').split('\n');
    const project = new Project(t, { '.gitignore': 'dist\nlogs\n', 'src/server.ts': '' });
    const session = project.shell(command.replace('$ ', ''));
    await session.ended();
    assert.equal(session.stdout, answer.join('\n'));
  });
});
