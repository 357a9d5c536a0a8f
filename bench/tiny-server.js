import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freshFolder } from './workspace.js';

/** A server that answers with the number that was last saved. */
export function generateTinyServer(name) {
  const cwd = freshFolder(name, {
    'version.js': 'module.exports = 0;',
    'server.js': `const version = require('./version.js');
console.log('run of', version);
require('node:http').createServer((request, response) => response.end(String(version))).listen(process.env.PORT, '127.0.0.1');`,
  });
  return {
    cwd,
    save: (version) => writeFileSync(join(cwd, 'version.js'), `module.exports = ${version};`),
  };
}
