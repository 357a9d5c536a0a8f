import assert from 'node:assert/strict';
import { it } from 'node:test';
import { connectTo } from '../../src/control/client.ts';
import { listen } from '../../src/control/listener.ts';
import { entriesUpwards } from '../../src/control/registry.ts';
import { Project } from '../helpers/project.ts';

it('a socket is not listed while it is being opened, when a client could take it for dead', async (t) => {
  const cwd = new Project(t).path('.');
  const opening = listen(cwd, (socket) => socket.destroy());
  t.after(async () => (await opening).close());
  assert.deepEqual(entriesUpwards(cwd)[0], []);
  const listener = await opening;
  const [entry] = entriesUpwards(cwd)[0];
  assert.equal(entry.path, listener.path);
  const connection = await connectTo(entry);
  assert.ok(connection);
  connection.close();
  listener.close();
  assert.deepEqual(entriesUpwards(cwd)[0], []);
});
