import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';

/** Lets compilers find their toolchains and caches, though each test has a home of its own. */
export const TOOLCHAINS = {
  GOCACHE: join(tmpdir(), 'reloader-go-cache'),
  RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), '.rustup'),
};

/** Small projects that print a word. */
export const goProgram = (word) => ({
  'go.mod': 'module shop\ngo 1.19',
  'main.go': `package main\nfunc main() { println("${word}") }`,
});

export const cProgram = (word) => ({
  Makefile: 'app: app.c\n\tcc -o app app.c',
  'app.c': `int puts(const char *);\nint main() { puts("${word}"); }`,
});
