import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { afterGate, freePort, gate } from '../helpers/apps.ts';
import { configured, Project } from '../helpers/project.ts';
import { ask, server } from '../helpers/server.ts';
import { FAILED } from '../helpers/session.ts';

const LISTEN = "require('net').createServer().listen(0, '127.0.0.1');";
const service = (name, listen = LISTEN) => `console.log('${name} up');
  process.on('SIGTERM', () => setTimeout(() => { console.log('${name} down'); process.exit(); }, ${name === 'db' ? 0 : 50}));
  ${listen}`;
const profile = (name, more = '') =>
  `[${name}]\nscripts = "${name}.js"\npaths = ["${name}.js"]\n${more}\n`;
const starts = (session) => session.all(/^\[\w+\] (\w+ (?:up|down|done))$/);

describe('depends_on', { concurrency: 3 }, () => {
  it('starts in order, leaves dependents running, and stops in reverse', async (t) => {
    const config =
      profile('api', 'depends_on = "db"\nsetup = "echo setup done"') +
      profile('db', `port = ${await freePort()}`).replace(
        /port = (\d+)/,
        '$&\nenvironment.PORT = $1',
      );
    const db = service('db', server('', { listen: afterGate('go', 'listen()') }));
    const files = { 'api.js': service('api'), 'db.js': db };
    const { project, session } = configured(t, config, files, ['--only', 'api']);
    await session.sees('db up');
    await session.sees('[api] waiting for db');
    assert.deepEqual(starts(session), ['db up']);
    project.write('../go');
    await session.sees('[api] ready in');
    project.write('db.js', `${db}\n`);
    await session.sees('[db] ready in', 2);
    session.type('exit');
    await session.ended();
    const order = ['db up', 'setup done', 'api up', 'db down', 'db up', 'api down', 'db down'];
    assert.deepEqual(starts(session), order);
  });

  it('restarts once after a task, whatever files the two share', async (t) => {
    const config = `all = true
      [gen]\nscripts = "${gate('go')}; cp schema.json out.json; echo gen done"\npaths = "schema.json"\non_busy = "wait"
      [api]\nscripts = "api.js"\ndepends_on = "gen"`;
    const api = `console.log('v' + require('./out.json'), 'up'); ${LISTEN}`;
    const { project, session } = configured(
      t,
      config,
      {
        'api.js': api,
        'schema.json': '1',
        '../go': '',
      },
      ['-V'],
    );
    await session.sees('[api] ready in');
    project.remove('../go');
    project.write('schema.json', '2');
    await session.sees('[api] schema.json modified');
    project.write('../go');
    await session.sees('[api] ready in', 2);
    session.type('rs');
    await session.sees('[api] ready in', 3);
    session.type('exit');
    await session.ended();
    assert.deepEqual(session.all(/^\[api\] (v\d) up/), ['v1', 'v2', 'v2']);
    assert.equal(session.count('starting `node api.js`'), 3);
  });

  it('names a failed dependency, and starts its dependents when it recovers', async (t) => {
    const config =
      profile('db') + profile('api', 'depends_on = "db"') + profile('web', 'depends_on = "api"');
    const files = {
      'db.js': 'process.exit(1)',
      'api.js': service('api'),
      'web.js': service('web'),
    };
    const { project, session } = configured(t, config, files, ['--only', 'web']);
    await session.sees('[api] not starting until its failed dependency recovers: db');
    await session.sees('[web] not starting until its failed dependency recovers: api');
    project.write('db.js', service('db'));
    await session.sees('web up');
    assert.deepEqual(starts(session), ['db up', 'api up', 'web up']);
  });

  it('takes turns with a dependency in the same queue', async (t) => {
    const config = `all = true
      [gen]\nscripts = "echo gen done"\npaths = "in.txt"\nqueue = "q"
      [api]\nscripts = "api.js"\npaths = "in.txt"\nqueue = "q"\ndepends_on = "gen"`;
    const { project, session } = configured(t, config, { 'api.js': service('api'), 'in.txt': '' });
    await session.sees('[api] ready in');
    project.write('in.txt');
    await session.sees('api up', 2);
    assert.deepEqual(starts(session), ['gen done', 'api up', 'api down', 'gen done', 'api up']);
  });

  it('keeps the order through a config edit', async (t) => {
    const config = (value) =>
      `all = true\n${profile('api', `depends_on = "db"\nenvironment.A = ${value}`)}${profile('db', `environment.A = ${value}`)}`;
    const { project, session } = configured(t, config(1), {
      'api.js': service('api'),
      'db.js': service('db'),
    });
    await session.sees('[api] ready in');
    project.write('reloader.toml', config(2));
    await session.sees('api up', 2);
    assert.deepEqual(starts(session).slice(2), ['api down', 'db down', 'db up', 'api up']);
  });

  for (const [title, db, setup, status] of [
    ['the dependent ends', service('db'), 'true', 5],
    ['the dependency fails', 'process.exit(4)', 'true', 4],
    ['the setup that waited fails', service('db'), 'exit 6', 6],
  ]) {
    it(`ends --once when ${title}`, async (t) => {
      const config = `scripts = "exit 5"\nsetup = "${setup}"\ndepends_on = "db"\n${profile('db')}`;
      const { session } = configured(t, config, { 'db.js': db }, ['--once']);
      assert.equal(await session.ended(), status);
    });
  }
});

describe('without a port', { concurrency: 3 }, () => {
  for (const [title, command] of [
    ['a Node app', 'app.js'],
    ['any other program', 'true && node app.js'],
  ]) {
    it(`--proxy offers ${title} a PORT, and follows it to one of its own`, async (t) => {
      const [proxy, own] = [await freePort(), await freePort()];
      const source = server('response.end(`${server.address().port} ${process.env.PORT}`)');
      const project = new Project(t, { 'app.js': source });
      const session = project.start([`--proxy=${proxy}`, '-x', command], {
        env: { PORT: undefined },
      });
      await session.sees('which forwards to the app');
      const [port, offered] = (await ask(proxy)).text.split(' ');
      assert.equal(port, offered);
      project.write('app.js', source.replace('listen(process.env.PORT', `listen(${own}`));
      assert.equal((await ask(proxy)).text, `${own} ${offered}`);
    });
  }

  it('a PORT in a .env that the app reads by itself is not overridden', async (t) => {
    const [proxy, port] = [await freePort(), await freePort()];
    const source = `process.loadEnvFile(); ${server('response.end(process.env.PORT)')}`;
    const project = new Project(t, { 'app.js': source });
    const session = project.start([`--proxy=${proxy}`, 'app.js'], { env: { PORT: undefined } });
    await session.sees(FAILED);
    project.write('.env', `PORT=${port}`);
    assert.equal((await ask(proxy)).text, `${port}`);
  });

  it('a PORT that is set stays, also with `ready`', async (t) => {
    const [proxy, port] = [await freePort(), await freePort()];
    const config = `scripts = "app.js"\nproxy = ${proxy}\nready = "re:^up"\nenv_file = ".env"`;
    const source = server('response.end(process.env.PORT)', { more: "console.log('up')" });
    const { session } = configured(t, config, { 'app.js': source, '.env': `PORT=${port}` });
    await session.sees('ready in');
    assert.equal((await ask(proxy)).text, `${port}`);
  });
});
