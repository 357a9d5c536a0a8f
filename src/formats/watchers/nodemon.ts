import { join } from 'node:path';
import { type FlagSpec, type Scan, scanFlags } from '../../command/flags.ts';
import { bareInterpreter } from '../../command/guess.ts';
import { type Project, within } from '../../command/project.ts';
import type { Config } from '../../config/schema/schema.ts';
import { isTable, parseJson } from '../../support/documents.ts';
import { Fields, settingsObject } from '../shared/fields.ts';
import { type Reader, readFirst, textAction } from '../shared/format.ts';
import { extensionOf, nodemonCommand, projectDefault, splitAtScript } from './nodemon/command.ts';
import { behaviourKeys, hookKeys, watchKeys } from './nodemon/settings.ts';

const NODEMON_FLAGS = {
  watch: { names: ['-w', '--watch'], value: 'PATH' },
  ignore: { names: ['-i', '--ignore'], value: 'PATTERN' },
  ext: { names: ['-e', '--ext'], value: 'js,json' },
  exec: { names: ['-x', '--exec'], value: 'COMMAND' },
  delay: { names: ['-d', '--delay'], value: 'SECONDS' },
  signal: { names: ['-s', '--signal'], value: 'SIGNAL' },
  pollingInterval: { names: ['-P', '--polling-interval'], value: 'MS' },
  cwd: { names: ['--cwd'], value: 'DIR' },
  config: { names: ['--config'], value: 'FILE' },
  runOnChangeOnly: { names: ['-C', '--on-change-only'] },
  exitCrash: { names: ['--exitcrash'] },
  legacyWatch: { names: ['-L', '--legacy-watch'] },
  spawn: { names: ['--spawn'] },
  quiet: { names: ['-q', '--quiet'] },
  verbose: { names: ['-V', '--verbose'] },
  dump: { names: ['--dump'] },
  stdin: { names: ['-I', '--no-stdin'] },
  colours: { names: ['--no-colours', '--no-colors'] },
  inert: { names: ['--js', '--no-update-notifier'] },
  version: { names: ['-v', '--version'] },
  help: { names: ['-h', '-?', '--help'] },
} satisfies Record<string, FlagSpec>;

type Layer = Record<string, unknown>;

function flagLayer(scan: Scan<keyof typeof NODEMON_FLAGS>): Layer {
  const layer: Layer = { watch: scan.all('watch'), ignore: scan.all('ignore') };
  for (const { key, value } of scan.flags) {
    if (['watch', 'ignore', 'cwd', 'config', 'inert'].includes(key)) continue;
    layer[key] = value ?? (key !== 'stdin' && key !== 'colours');
    if (key === 'delay' && !Number.isNaN(Number(value))) layer.delay = `${value}s`;
    if (key === 'ext' && value === '') layer.ext = '*';
  }
  return layer;
}

/** The settings in the file that was named, or else in nodemon.json or package.json. */
function localLayer(project: Project, named?: string): { label?: string; layer: unknown } {
  const inManifest = project.peek('package.json')?.includes('"nodemonConfig"');
  const usual = project.kindOf('nodemon.json') ? 'nodemon.json' : inManifest && 'package.json';
  const path = named ?? usual;
  if (typeof path !== 'string') return { layer: {} };
  const { file, text } = readFirst(project, [path]);
  const document = parseJson(text, file);
  const isManifest =
    isTable(document) && ('nodemonConfig' in document || file.endsWith('package.json'));
  return { label: file, layer: isManifest ? (document.nodemonConfig ?? {}) : document };
}

/** Later layers win. Tables merge key by key, and an empty list or string gives way. */
function mergeLayers(layers: readonly unknown[], label: string): Layer {
  const merged: Layer = Object.create(null);
  for (const layer of layers) {
    for (const [key, value] of Object.entries(settingsObject(layer, label))) {
      const below = merged[key];
      const isEmpty = value === '' || (Array.isArray(value) && value.length === 0);
      if (!isEmpty || below === undefined)
        merged[key] = isTable(value) && isTable(below) ? { ...below, ...value } : value;
    }
  }
  return merged;
}

/** The extensions that nodemon watches. An empty list stands for all of them. */
function extensionsOf(fields: Fields, script?: string): string[] {
  const written = fields.texts('ext').flatMap((list) => list.split(/[,\s]+/));
  if (written.includes('*')) return [];
  if (fields.raw('ext') !== undefined)
    return written.map((item) => item.replace(/^[*.]+|\*/g, '')).filter(Boolean);
  const own = extensionOf(script);
  if (/^(lit)?coffee$/.test(own)) return ['coffee', 'litcoffee', 'json'];
  return /^([cm]?js|json|)$/.test(own) ? ['js', 'mjs', 'cjs', 'json'] : [own, 'json'];
}

/** The part of nodemon's `env` that reaches its command. It wins over the shell's only in a fork. */
function appliedVariables(run: string | string[], { environment = {} }: Config, { env }: Project) {
  const isForked = typeof run !== 'string' && run[0] === 'node' && !run[1]?.startsWith('-');
  const isApplied = (name: string) => isForked || name === 'PATH' || env[name] === undefined;
  return Object.fromEntries(Object.entries(environment).filter(([name]) => isApplied(name)));
}

/** Whether nodemon's settings say how to run a script that is on reloader's own command line. */
function takesProgram(fields: Fields, exec: string, script?: string): boolean {
  // An `exec` that is a whole command by itself is replaced by that script.
  if (exec) return bareInterpreter(exec) !== undefined || exec.includes('{{filename}}');
  const args = ['nodeArgs', 'execArgs', 'args'].flatMap((key) => fields.texts(key));
  return [fields.table('execMap').text(extensionOf(script)), ...args].some(Boolean);
}

export const read: Reader = ({ args, file, program = [], command: typed }, outer) => {
  const scan = scanFlags(args, NODEMON_FLAGS, { anywhere: true });
  const action = textAction(scan);
  if (action) return action;
  const cwd = scan.last('cwd');
  const project = cwd ? within(outer, cwd) : outer;
  const { label = "nodemon's command line", layer } = localLayer(
    project,
    scan.last('config') ?? file,
  );
  const home = parseJson(project.read(join(project.home, 'nodemon.json')) ?? '', '~/nodemon.json');
  const fields = new Fields(mergeLayers([home, layer, flagLayer(scan)], label), label);

  let exec = fields.texts('exec').filter(Boolean);
  const isOurProgram = program.length > 0;
  const fallbackExtension = extensionsOf(fields)[0] ?? 'js';
  let words = isOurProgram
    ? { before: [], script: program[0], after: program.slice(1) }
    : splitAtScript(scan.words, project, fallbackExtension, /^(node)?$/.test(exec.join()));
  const usesDefault = words.script === undefined && exec.length === 0;
  if (usesDefault) {
    const { script, exec: start } = projectDefault(project);
    const cut = scan.separator ?? scan.words.length;
    exec = start ? [start] : [];
    words = { before: scan.words.slice(0, cut), script, after: scan.words.slice(cut) };
  }
  if (words.before.length + words.after.length === 0)
    words = { ...words, after: fields.texts('args') };
  const runs = isOurProgram
    ? takesProgram(fields, exec.join(' '), words.script)
    : words.script !== undefined || exec.length > 0;
  const isGuessed = isOurProgram && fields.raw('ext') === undefined && !runs;
  const events = fields.table('events');
  const watchOptions = fields.table('watchOptions');
  const behaviour = behaviourKeys(fields, watchOptions);
  const { run, keys } = runs ? nodemonCommand(words, exec, fields, project) : {};
  const config: Config = {
    ...watchKeys(fields, isGuessed ? undefined : extensionsOf(fields, words.script), project),
    ...hookKeys(events),
    ...behaviour,
    // In a dev line, `run` is read like any other command.
    ...(typed && run ? { environment: appliedVariables(run, behaviour, project) } : keys),
    watch_program: isOurProgram || undefined,
    cwd,
  };
  const prints = fields.flag('dump');
  const execMap = fields.table('execMap');
  const warnings = [fields, events, watchOptions].flatMap((part) => part.warnings());
  if (execMap.keys().length > 0 && words.script === undefined)
    warnings.push(`${label}: "execMap" applies only when a script is named.`);
  if (fields.text('restartable') === 'false')
    warnings.push(`${label}: "restartable": false has no effect here; rs always works.`);
  if (!runs && !isOurProgram && scan.words.length > 0)
    warnings.push(`there is no script to give ${scan.words.join(' ')} to.`);
  const hasProgram = runs && isOurProgram;
  return { config, label, warnings, run: typed ? run : undefined, prints, usesDefault, hasProgram };
};
