import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { debuggerPortsIn } from '../../src/serve/debuggers.ts';
import { freePort } from '../helpers/apps.ts';
import { linuxOnly } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';
import { ask, server } from '../helpers/server.ts';

describe("a debugger's port", { concurrency: 2 }, () => {
  it('is read from a command line', () => {
    for (const [command, ports] of [
      ['node --inspect=9230 app.js --port=3000', [9230]],
      ['node --inspect-brk=0.0.0.0:9231 app.js', [9231]],
      ['node --inspect=[::1]:0 app.js', [0]],
      ['node --inspect --inspect-port 9232 app.js', [9232]],
      ['node --inspect=127.0.0.1 app.js 3000', []],
      ['java -agentlib:jdwp=transport=dt_socket,address=*:5005,server=y -jar a.jar', [5005]],
      ['python -m debugpy --listen localhost:5678 app.py --listen 8000', [5678]],
      ['dlv debug --headless --listen=:2345 -- --listen=:8080', [2345]],
      ['server --listen 8000 --address=8001', []],
    ] as const)
      assert.deepEqual(debuggerPortsIn(command), ports, command);
  });

  // The app is slow to listen, so the debugger's port is the only one for a while.
  const helper = server("response.end('app')");
  const parent = (more = '') =>
    `${more}; setTimeout(() => require('child_process').spawn(process.execPath, ['helper.js'], { env: { PORT: process.env.PORT } }), 700)`;
  for (const [title, args, source, env] of [
    ['a flag', ['--inspect=DEBUG', 'app.js'], parent("process.title = 'api'")],
    ['a flag for any free port', ['--inspect=0', 'app.js'], parent()],
    ['a shell script', ['sh', 'start.sh'], parent()],
    ['NODE_OPTIONS', ['app.js'], parent(), { NODE_OPTIONS: '--inspect=0' }],
    [
      "VS Code's terminal",
      ['app.js'],
      parent("require('inspector').open(0)"),
      { VSCODE_INSPECTOR_OPTIONS: '{}' },
    ],
  ] as const) {
    it(`is not taken for the app's, from ${title}`, linuxOnly, async (t) => {
      const [debug, proxy] = [await freePort(), await freePort()];
      const project = new Project(t, {
        'app.js': source,
        'helper.js': helper,
        'start.sh': `node --inspect=${debug} app.js`,
      });
      const words = args.map((word) => word.replace('DEBUG', `${debug}`));
      const session = project.start([`--proxy=${proxy}`, ...words], { env });
      await session.sees(/ready in \d+ ms/);
      assert.equal((await ask(proxy)).text, 'app');
    });
  }
});
