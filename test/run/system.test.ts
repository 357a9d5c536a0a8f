import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { system } from '../../src/run/os/index.ts';
import { Project } from '../helpers/project.ts';

describe('what the system knows of a process', () => {
  it('lists the ports that it listens on, and not those that it connects from', async (t) => {
    const session = new Project(t).spawn([
      process.execPath,
      '-e',
      `const net = require('net');
      const server = net.createServer().listen(0, '127.0.0.1', () =>
        net.connect(server.address().port, '127.0.0.1', () => console.log('port', server.address().port)));`,
    ]);
    const port = Number(await session.sees(/^port (\d+)\n/));
    assert.deepEqual(system.listeningPorts([session.pid]), [port]);
    assert.deepEqual(system.listeningPorts([process.pid]), []);
    assert.equal(system.portOwner(port), session.pid);
  });

  it('lists the files that it has open for writing', {
    skip: process.platform !== 'linux',
  }, async (t) => {
    const project = new Project(t, { read: '', both: '' });
    const session = project.spawn([
      process.execPath,
      '-e',
      `for (const [name, flags] of [['read', 'r'], ['both', 'r+'], ['gone', 'w'], ['/dev/null', 'w']])
        fs.openSync(name, flags);
      fs.writeSync(fs.openSync('log é', 'a'), 'abc');
      fs.rmSync('gone');
      console.log('opened');
      setInterval(() => {}, 1e6);`,
    ]);
    await session.sees('opened');
    assert.deepEqual(system.filesOpenForWriting([session.pid]), [
      { path: project.path('both'), position: 0 },
      { path: project.path('log é'), position: 3 },
    ]);
  });
});
