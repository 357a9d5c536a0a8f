import { playRole } from './role.ts';

// A JavaScript app's workers and forks see the flags that they would under plain `node`.
const position = process.execArgv.indexOf(__filename);
if (position > 0) process.execArgv.splice(position - 1, 2);
playRole();
