import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { freePort } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { ask } from '../helpers/server.ts';
import { answer, app, ctl, firstProfile, serving, started } from './helpers.ts';

describe('several checkouts', { concurrency: 3 }, () => {
  it('each get an address of their own from --proxy auto, and the same one again', async (t) => {
    const detach = async (project) => {
      const { stdout } = await project.run(['--detach', '--proxy', 'auto', 'app.js']);
      const { url } = await firstProfile(project, 'status');
      assert.ok(stdout.includes(url), stdout);
      return [url, (await ask(new URL(url).port)).text];
    };
    const projects = ['one', 'two'].map((text) => new Project(t, { 'app.js': app(text) }));
    const [first, second] = await Promise.all(projects.map(detach));
    await Promise.all(projects.map((project) => answer(project, 'stop')));
    assert.deepEqual([first[1], second[1]], ['one', 'two']);
    const session = projects[0].start(['--json', '--proxy=auto', 'app.js']);
    await session.sees('"ready"');
    assert.equal(session.events('ready')[0].url, first[0]);
  });

  it("are told which directory holds the app's port", async (t) => {
    const { project, port } = await serving(t);
    const other = new Project(t, { 'app.js': app('two') });
    const { session } = await started(other, ['app.js'], { env: { PORT: `${port}` } });
    const hint = new RegExp(`port ${port} is held by .* in ${project.root}\\. .*--proxy auto`);
    await session.sees(hint);
    assert.match((await ctl(other, 'wait')).stdout, hint);
  });

  it("are told which directory holds the proxy's port", async (t) => {
    const args = ['--proxy', `${await freePort()}`, 'app.js'];
    const { project } = await serving(t, args);
    const { stderr, status } = await new Project(t, { 'app.js': '' }).run(args);
    assert.match(stderr, new RegExp(`in ${project.root}\\. .*--proxy auto`));
    assert.equal(status, 2);
  });

  it('are told the key for a named profile, which the flag does not reach', async (t) => {
    const port = await freePort();
    await serving(t, ['--proxy', `${port}`, 'app.js']);
    const config = `[api]\nscripts = ["app.js"]\nproxy = ${port}\n`;
    const other = new Project(t, { 'app.js': '', 'reloader.toml': config });
    assert.match((await other.run(['-A'])).stderr, /proxy = "auto"/);
  });
});
