/** The files that each tool reads by default, in order. */
export const CONFIG_FILES = {
  enma: ['Enma.toml', '.enma.toml', '.enma/enma.toml', '.config/enma.toml'],
  fresh: ['.fresh.yaml', 'runner.conf'],
  goat: ['goat.json', 'goat.yml'],
  mon: ['Monfile.json'],
  spotter: ['.spotter'],
  loo: ['Loopfile'],
  nodemon: ['nodemon.json'],
  air: ['.air.toml', '.config/air.toml'],
} as const;
