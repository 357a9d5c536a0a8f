// Runs a command with its stderr joined to its stdout, as `2>&1` does in sh.
const [program, ...args] = process.argv.slice(2);
const { status } = require('node:child_process').spawnSync(program, args, { stdio: [0, 1, 1] });
process.exit(status ?? 1);
