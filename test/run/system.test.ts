import assert from 'node:assert/strict';
import { constants } from 'node:fs';
import { describe, it } from 'node:test';
import { linux } from '../../src/run/process/unix/linux.ts';
import { posix } from '../../src/run/process/unix/posix.ts';
import { linuxOnly } from '../helpers/platform.ts';
import { Project } from '../helpers/project.ts';

for (const [source, system] of Object.entries({ '/proc': linux, 'ps and lsof': posix }))
  describe(`what is known of a process from ${source}`, () => {
    it(
      'lists the ports that it listens on, and not those that it connects from',
      linuxOnly,
      async (t) => {
        const session = new Project(t).spawn([
          process.execPath,
          '-e',
          `const net = require('net');
      const server = net.createServer().listen(0, '127.0.0.1', () =>
        net.connect(server.address().port, '127.0.0.1', () => console.log('port', server.address().port)));`,
        ]);
        const port = Number(await session.sees(/^port (\d+)\n/));
        assert.deepEqual(await system.listeners([session.pid]), [{ pid: session.pid, port }]);
        assert.deepEqual(await system.listeners([process.pid]), []);
        assert.deepEqual(await system.portOwners(port), [session.pid]);
      },
    );

    it('lists the files that it has open for writing', linuxOnly, async (t) => {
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
      const { O_APPEND, O_RDWR, O_WRONLY } = constants;
      const files = await system.writtenFiles([session.pid]);
      assert.deepEqual(
        files.map(({ path, position, flags }) => [
          path,
          position,
          flags & (O_RDWR | O_WRONLY | O_APPEND),
        ]),
        [
          [project.path('both'), 0, O_RDWR],
          [project.path('log é'), 3, O_WRONLY | O_APPEND],
        ],
      );
    });
  });
