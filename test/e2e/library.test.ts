import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { app } from '../helpers/apps.ts';
import { Project } from '../helpers/project.ts';
import { ROOT } from '../helpers/session.ts';

/** Runs a program that uses the library. */
function host(t, code) {
  const project = new Project(t, {
    'host.mjs': `import { start } from 'reloader';
      import { writeFileSync } from 'node:fs';
      const next = (reloader, type) => new Promise((resolve) => reloader.on(type, resolve));
      ${code}`,
    'a/app.js': app(''),
    'b/app.js': app(''),
  });
  project.link('node_modules/reloader', ROOT);
  return project.spawn([process.execPath, 'host.mjs']);
}

describe('the library', { concurrency: 3 }, () => {
  it('keeps two instances apart, misses no event, and lets the host exit', async (t) => {
    const session = host(
      t,
      `const seen = { a: [], b: [] };
      const open = async (cwd) => {
        const reloader = await start({ scripts: ['node app.js'], output: 'none' }, { cwd });
        for (const type of ['watching', 'start', 'change', 'exit']) reloader.on(type, () => seen[cwd].push(type));
        await next(reloader, 'start');
        return reloader;
      };
      const [a, b] = await Promise.all([open('a'), open('b')]);
      writeFileSync('a/other.js', '');
      await next(a, 'start');
      await a.close();
      await b.restart();
      const handlers = process.eventNames().filter((name) => /^SIG/.test(String(name)));
      await Promise.all([b.close(), b.close()]);
      console.log(JSON.stringify({ a: seen.a.join(), b: seen.b.join(), handlers }));`,
    );
    assert.deepEqual([await session.ended(), session.stderr], [0, '']);
    assert.deepEqual(JSON.parse(session.stdout), {
      a: 'watching,start,change,exit,start,exit',
      b: 'watching,start,exit,start,exit',
      handlers: [],
    });
  });

  it('rejects a bad config and an unknown profile', async (t) => {
    const session = host(
      t,
      `await start({ scripst: 'a' }).catch(({ message }) => console.log(message));
      const reloader = await start({ scripts: 'true' });
      await reloader.restart('web').catch(({ message }) => console.log(message));
      await reloader.close();`,
    );
    await session.ended();
    assert.match(session.stdout, /unknown key "scripst".*\nno running profile is called "web"/);
  });

  it('leaves no process when its host crashes', async (t) => {
    const session = host(t, "await next(await start({ scripts: 'sleep 999' }), 'start'); throw 1;");
    assert.equal(await session.ended(), 1);
    await session.isGone();
  });
});
