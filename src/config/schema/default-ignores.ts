/** What vim, emacs, JetBrains, Kate, Chromium and office suites leave beside a file. */
export const EDITOR_FILES = [
  '*.sw[m-px]',
  '*~',
  '4913',
  '#*#',
  '.#*',
  '*___jb_*___',
  '*.kate-swp',
  '*.crswap',
  '~$*',
];

export const DEFAULT_IGNORES = [
  // Dot files and directories, which covers .git, .hg, .svn and .venv.
  '.*',
  ...['CVS/', '_darcs/', 'node_modules/', '__pycache__/', 'venv/', 'site-packages/'],
  ...[...EDITOR_FILES, '*.bak', '*.tmp'],
];
