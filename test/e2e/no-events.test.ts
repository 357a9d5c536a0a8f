import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { linkSync } from 'node:fs';
import { describe, it } from 'node:test';
import { ctl, findSocket, firstProfile, started } from '../control/helpers.ts';
import { app } from '../helpers/apps.ts';
import { Project, quoted } from '../helpers/project.ts';
import { RELOADER } from '../helpers/session.ts';
import { until } from '../helpers/wait.ts';

/** Starts reloader with `fs.watch` sending nothing, and with more patches of `fs`. */
async function startedDeaf(project, args, more = '') {
  project.write(
    '../deaf.cjs',
    `const fs = require('fs');
    const { watch } = fs;
    fs.watch = (path) => watch(path, () => {});
    ${more}
    require('module').syncBuiltinESMExports();`,
  );
  const [node, ...cli] = RELOADER;
  const session = project.spawn([node, '-r', project.path('../deaf.cjs'), ...cli, ...args]);
  await until(() => findSocket(session.pid));
  return session;
}

const filler = (length) =>
  Object.fromEntries(Array.from({ length }, (_, at) => [`a/${at}.js`, '']));

const PRINTER =
  "console.log(require('./lib.js'), require('fs').readFileSync('data.txt', 'utf8'), process.env.A)";

describe('wait', { concurrency: 3 }, () => {
  for (const size of [0, 1500]) {
    it(`finds saves that sent no event, among ${size} other files`, async (t) => {
      const project = new Project(t, {
        ...filler(size),
        'app.js': PRINTER,
        'lib.js': 'module.exports = 1',
        'data.txt': 'a',
        '.env': 'A=x',
      });
      const session = await startedDeaf(project, ['--env-file=.env', 'app.js']);
      const runAfterWait = async () => (await firstProfile(project, 'wait')).run.id;
      assert.equal(await runAfterWait(), 1);
      const saves = { 'lib.js': 'module.exports = 2', 'data.txt': 'b', '.env': 'A=y' };
      for (const [index, [name, content]] of Object.entries(saves).entries()) {
        project.write(name, content);
        assert.equal(await runAfterWait(), index + 2, name);
      }
      assert.equal(await runAfterWait(), 4);
      await session.sees('2 b y');
    });
  }

  it('finds new and deleted files of any app, and names those that do not count', async (t) => {
    const files = { 'a.txt': '', 'views/page.html': '', '.gitignore': 'local.txt' };
    const project = new Project(t, files);
    await startedDeaf(project, ['-e', 'txt', '--', 'true']);
    await ctl(project, 'wait');
    project.remove('a.txt');
    for (const name of ['new/b.txt', 'views/page.html', 'local.txt', 'app.log', '.a.txt.swp'])
      project.write(name);
    const { run, uncounted } = await firstProfile(project, 'wait');
    assert.deepEqual(run.files.map(({ path }) => path).sort(), ['a.txt', 'new/b.txt']);
    assert.deepEqual(uncounted.sort(), ['local.txt', 'views/page.html']);
    assert.equal((await firstProfile(project, 'wait')).uncounted, undefined);
  });

  it('names five files that do not count at most, and gives 0', async (t) => {
    const project = new Project(t, { 'app.js': '' });
    await started(project, ['app.js']);
    await ctl(project, 'wait');
    for (let index = 1; index <= 8; index++) project.write(`${index}.html`);
    const { status, stdout } = await ctl(project, 'wait');
    assert.equal(status, 0);
    assert.match(stdout, /no restart: 4\.html, 5\.html, 6\.html, 7\.html, 8\.html$/m);
  });
});

describe('a save that its directory does not hear of', { concurrency: 3 }, () => {
  it('is found by polling on a 9p mount, which is said once', async (t) => {
    const project = new Project(t, { 'app.js': app('one'), 'a/b.js': '', 'c/d.js': '' });
    const session = await startedDeaf(
      project,
      ['app.js'],
      'fs.statfsSync = () => ({ type: 0x01021997 });',
    );
    await session.sees(/^one/);
    project.write('app.js', app('two'));
    await session.sees(/^two/);
    assert.equal(session.count(/polling for changes.*9p/), 1);
  });

  it('is seen through another hard link, also after the file is replaced', async (t) => {
    const project = new Project(t, { 'app.js': "require('./lib.js')", '../one.js': app('v1') });
    linkSync(project.path('../one.js'), project.path('lib.js'));
    const session = project.start(['app.js']);
    await session.sees(/^v1/);
    project.write('../one.js', app('v2'));
    await session.sees(/^v2/);
    project.write('../two.js', app('v3'));
    linkSync(project.path('../two.js'), project.path('../next.js'));
    project.rename('../next.js', 'lib.js');
    await session.sees(/^v3/);
    project.write('../two.js', app('v4'));
    await session.sees(/^v4/);
  });

  const canMount = spawnSync('unshare', ['-rm', 'true']).status === 0;
  const skip = !canMount && 'mount namespaces are not allowed here';
  it('is seen in a file that is mounted by itself', { skip }, async (t) => {
    const project = new Project(t, {
      ...filler(1100),
      'app.js': "console.log(require('./my settings.json'), process.env.A)",
      ...{ 'unread.json': '', '../unread.json': '' },
      ...{ 'my settings.json': '', '.env': '', '../host.json': '1', '../host.env': 'A=x' },
    });
    const mounts = ["host.json 'my settings.json'", 'host.env .env', 'unread.json unread.json']
      .map((pair) => `mount --bind ../${pair}`)
      .join(' && ');
    const command = quoted([...RELOADER, '--env-file=.env', 'app.js']);
    const session = project.spawn(['unshare', '-rm', 'sh', '-c', `${mounts} && exec ${command}`]);
    await session.sees('1 x');
    project.write('../host.json', '2');
    await session.sees('2 x');
    project.write('../host.env', 'A=y');
    await session.sees('2 y');
    project.write('../unread.json');
    await session.sees('unread.json modified');
  });
});
