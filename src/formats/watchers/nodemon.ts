import { join } from 'node:path';
import { type FlagSpec, type Scan, scanFlags } from '../../command/flags.ts';
import { bareInterpreter } from '../../command/interpreter.ts';
import { type Project, within } from '../../command/project.ts';
import type { Config } from '../../config/schema/schema.ts';
import { isTable, parseJson } from '../../support/documents.ts';
import { ReloaderError } from '../../support/errors.ts';
import { Fields } from '../shared/fields.ts';
import { type Reader, readFirst, textAction } from '../shared/format.ts';
import {
  commandKeys,
  commandOf,
  extensionOf,
  isForked,
  type NodemonCommand,
  projectDefault,
  splitAtScript,
  type Words,
} from './nodemon/command.ts';
import { watchKeys } from './nodemon/rules.ts';
import { behaviourKeys, hookKeys } from './nodemon/settings.ts';

const FLAGS = {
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

function flagLayer(scan: Scan<keyof typeof FLAGS>): Layer {
  const layer: Layer = { watch: scan.all('watch'), ignore: scan.all('ignore') };
  for (const { key, value } of scan.flags) {
    if (['watch', 'ignore', 'cwd', 'config', 'inert'].includes(key)) continue;
    layer[key] = value ?? (key !== 'stdin' && key !== 'colours');
    if (key === 'delay' && !Number.isNaN(Number(value))) layer.delay = `${value}s`;
    if (key === 'ext' && value === '') layer.ext = '*';
  }
  return layer;
}

function localLayer(
  project: Project,
  named: string | undefined,
): { label?: string; layer: unknown } {
  const usual = ['nodemon.json', 'package.json'].find((file) =>
    file === 'package.json'
      ? project.peek(file)?.includes('"nodemonConfig"')
      : project.kindOf(file),
  );
  const path = named ?? usual;
  if (path === undefined) return { layer: {} };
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
    if (!isTable(layer))
      throw new ReloaderError(`${label}: expected an object of settings. Put them in { }.`);
    for (const [key, value] of Object.entries(layer)) {
      const below = merged[key];
      const isEmpty = value === '' || (Array.isArray(value) && value.length === 0);
      if (!isEmpty || below === undefined)
        merged[key] = isTable(value) && isTable(below) ? { ...below, ...value } : value;
    }
  }
  return merged;
}

function extensionsOf(fields: Fields, script: string | undefined): string[] {
  const written = fields.texts('ext').flatMap((list) => list.split(/[,\s]+/));
  if (fields.raw('ext') !== undefined) {
    return written.includes('*')
      ? []
      : written.map((item) => item.replace(/^[*.]+|\*/g, '')).filter(Boolean);
  }
  const own = extensionOf(script);
  if (/^(lit)?coffee$/.test(own)) return ['coffee', 'litcoffee', 'json'];
  return /^([cm]?js|json|)$/.test(own) ? ['js', 'mjs', 'cjs', 'json'] : [own, 'json'];
}

/** The part of nodemon's `env` that reaches its command, in a dev line. */
function appliedVariables(
  command: NodemonCommand,
  env: Config['environment'] = {},
  project: Project,
) {
  return Object.fromEntries(
    Object.entries(env).filter(
      ([name]) => isForked(command) || name === 'PATH' || project.env[name] === undefined,
    ),
  );
}

export const read: Reader = ({ args, file, program = [], command: typed }, outer) => {
  const scan = scanFlags(args, FLAGS, { anywhere: true });
  const action = textAction(scan);
  if (action) return action;
  const cwd = scan.last('cwd');
  const project = cwd ? within(outer, cwd) : outer;
  const { label = "nodemon's command line", layer } = localLayer(
    project,
    scan.last('config') ?? file,
  );
  const homeFile = join(project.home, 'nodemon.json');
  const home = parseJson(project.read(homeFile) ?? '', '~/nodemon.json');
  const fields = new Fields(mergeLayers([home, layer, flagLayer(scan)], label), label);

  let exec = fields.texts('exec').filter(Boolean);
  const fallbackExtension = extensionsOf(fields, undefined)[0] ?? 'js';
  let words: Words =
    program.length > 0
      ? { before: [], script: program[0], after: program.slice(1) }
      : splitAtScript(scan.words, project, fallbackExtension, /^(node)?$/.test(exec.join()));
  const usesDefault = words.script === undefined && exec.length === 0;
  if (usesDefault) {
    const found = projectDefault(project);
    const cut = scan.separator ?? scan.words.length;
    exec = found.exec ? [found.exec] : [];
    words = {
      before: scan.words.slice(0, cut),
      script: found.script,
      after: scan.words.slice(cut),
    };
  }
  if (words.before.length + words.after.length === 0)
    words = { ...words, after: fields.texts('args') };
  // Our own command line's program replaces an `exec` that is a whole command by itself.
  const takesProgram =
    exec.length > 0
      ? bareInterpreter(exec.join(' ')) !== undefined || exec.join().includes('{{filename}}')
      : program.length > 0 &&
        [
          fields.table('execMap').text(extensionOf(words.script)),
          ...['nodeArgs', 'execArgs', 'args'].flatMap((key) => fields.texts(key)),
        ].some(Boolean);
  const runs = program.length > 0 ? takesProgram : words.script !== undefined || exec.length > 0;
  const isGuessed = program.length > 0 && fields.raw('ext') === undefined && !runs;
  const events = fields.table('events');
  const watchOptions = fields.table('watchOptions');
  const behaviour = behaviourKeys(fields, watchOptions);
  const command = runs ? commandOf(words, exec, fields, project) : undefined;
  const config: Config = {
    ...watchKeys(fields, isGuessed ? undefined : extensionsOf(fields, words.script), project),
    ...hookKeys(events),
    ...behaviour,
    ...(command &&
      (typed
        ? { environment: appliedVariables(command, behaviour.environment, project) }
        : commandKeys(command))),
    watch_program: program.length > 0 || undefined,
    cwd,
  };
  const prints = fields.flag('dump');
  const execMap = fields.table('execMap');
  const warnings = [fields, events, watchOptions].flatMap((part) => part.warnings());
  if (execMap.keys().length > 0 && words.script === undefined)
    warnings.push(`${label}: "execMap" applies only when a script is named.`);
  if (fields.text('restartable') === 'false')
    warnings.push(`${label}: "restartable": false has no effect here; rs always works.`);
  if (!runs && program.length === 0 && scan.words.length > 0)
    warnings.push(`there is no script to give ${scan.words.join(' ')} to.`);
  return {
    config,
    label,
    warnings,
    run: typed ? command?.run : undefined,
    prints,
    usesDefault,
    hasProgram: runs && program.length > 0,
  };
};
