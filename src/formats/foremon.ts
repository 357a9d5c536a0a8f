import { scanFlags } from '../command/flags.ts';

const FOREMON_FLAGS = {
  '--config-file': { names: ['-f', '--config-file'], value: 'PATH' },
  '--ext': { names: ['-e', '--ext'], value: 'LIST' },
  '--watch': { names: ['-w', '--watch'], value: 'LIST' },
  '--ignore': { names: ['-i', '--ignore'], value: 'LIST' },
  '--exec': { names: ['-x', '--exec'], value: 'TEXT' },
  '--chdir': { names: ['-C', '--chdir'], value: 'DIR' },
  '--alias': { names: ['-a', '--alias'], value: 'NAME' },
  '--dwell': { names: ['-d', '--dwell'], value: 'SECONDS' },
  '--unsafe': { names: ['-u', '--unsafe'] },
  '--no-guess': { names: ['-n', '--no-guess'] },
  '--all': { names: ['-A', '--all'] },
  '--verbose': { names: ['-V', '--verbose'] },
  '--reload': { names: ['--reload'] },
  '--no-reload': { names: ['--no-reload'] },
  '--dry-run': { names: ['--dry-run'] },
  '--version': { names: ['--version'] },
  '--help': { names: ['--help'] },
};

/** foremon's config is our own, so only its command line needs rewriting as ours. */
export function fromForemon(args: readonly string[]): string[] {
  const scan = scanFlags(args, FOREMON_FLAGS, { anywhere: true, combines: true });
  const flags = scan.flags.flatMap(({ key, value }) => {
    if (value === undefined) return key === '--reload' ? [] : [key];
    if (key === '--alias' && !scan.has('--all')) return ['--only', value];
    if (key === '--dwell' && Number(value) < 0) return [key, '0'];
    const isList = key === '--watch' || key === '--ignore';
    return [key, isList ? value.trim().replace(/\s+/g, ',') : value];
  });
  return [...flags, '--', ...scan.words];
}
