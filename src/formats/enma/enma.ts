import { posix, resolve } from 'node:path';
import { scanFlags } from '../../command/flags.ts';
import type { Project } from '../../command/project.ts';
import { parseToml } from '../../config/file/toml.ts';
import { escapePlaceholders } from '../../config/resolve/template.ts';
import type { Config, StepInput } from '../../config/schema/schema.ts';
import { ReloaderError } from '../../support/errors.ts';
import { withSlashes } from '../../support/paths.ts';
import { CONFIG_FILES } from '../shared/config-files.ts';
import { Fields } from '../shared/fields.ts';
import { type Reader, readFirst, type Translation, textAction } from '../shared/format.ts';
import { duration, parseGoDuration } from '../shared/translate.ts';
import { HELP, initAction, type Mode, settingsFromFlags } from './flags.ts';
import { filterKeys } from './ignores.ts';

const FLAGS = {
  config: { names: ['-c', '--config'], value: 'FILE' },
  version: { names: ['-v', '--version'] },
  help: HELP,
};

const underscored = (key: string): string => key.replaceAll('-', '_');

function millisecondsOf(fields: Fields, key: string, fallback: number): number {
  const text = fields.text(key);
  if (!text) return fallback;
  return Number(text) >= 0
    ? Number(text) * 1000
    : (parseGoDuration(text) ?? fields.refuse(key, 'a duration such as "5sec"'));
}

/** Our placeholders for the parts of the path that `args_path_style` keeps. */
function pathTemplate(fields: Fields): string {
  const names = (fields.texts('args_path_style').join() || 'd,b,e')
    .split(',')
    .map((name) => name.trim().toLowerCase());
  if (!names.every((name) => /^(d|dir(_?name)?|b|base(_?name)?|e|ext(ension)?)$/.test(name))) {
    fields.refuse('args_path_style', 'some of dir, base and ext');
  }
  const [dir, base, ext] = ['d', 'b', 'e'].map((initial) =>
    names.some((name) => name.startsWith(initial)),
  );
  const isAbsolute = fields.flag('absolute_path') ?? true;
  if (dir && base && ext) return isAbsolute ? '{abs}' : '{file}';
  const name = base ? (ext ? '{name}' : '{stem}') : ext && '.{ext}';
  return [dir && (isAbsolute ? '{absdir}' : '{dir}'), name].filter(Boolean).join('/');
}

function sequence(
  fields: Fields,
  main: 'build' | 'command',
): { steps: StepInput[]; needsFile: boolean } {
  const placeholder = fields.text('placeholder') || '{}';
  const path = pathTemplate(fields);
  const timeout = millisecondsOf(fields, 'timeout', 5000);
  const pause = millisecondsOf(fields, 'delay', 1000);
  const commands = [fields.text(`pre_${main}`), fields.required(main), fields.text(`post_${main}`)];
  const steps: StepInput[] = commands.flatMap((command) => {
    const run = command
      ?.split(placeholder)
      .map((part) => escapePlaceholders(part))
      .join(path);
    return run?.trim() ? [{ run, timeout: timeout > 0 ? duration(timeout) : undefined }] : [];
  });
  if (pause > 0) steps.push(`sleep ${pause / 1000}`);
  return { steps, needsFile: fields.required(main).includes(placeholder) };
}

function modeKeys(mode: Mode, fields: Fields): Config {
  if (mode === 'watch')
    return {
      scripts: sequence(fields, 'command').steps,
      each: true,
      on_busy: 'wait',
      run_at_start: false,
    };
  const { steps, needsFile } = sequence(fields, 'build');
  return {
    build: steps,
    each: 'build',
    build_at_start: (fields.flag('build_at_start') ?? true) && !needsFile,
    // Retries are for the build. A daemon that fails stays down.
    scripts: [
      {
        run: escapePlaceholders(fields.required('daemon')),
        allow_failure: Boolean(fields.count('retry')),
      },
    ],
    term_signal: fields.text('signal') || undefined,
  };
}

function translate(mode: Mode, fields: Fields, label: string, project: Project): Translation {
  const cwd = withSlashes(fields.text('working_dir') || '.');
  const watched = fields.texts('watch_dir').map(withSlashes);
  const ownFile = (key: string): string | undefined => {
    const path = withSlashes(fields.text(key) ?? '');
    return posix.isAbsolute(path) ? path : path ? posix.join(cwd, path) : undefined;
  };
  const config: Config = {
    ...modeKeys(mode, fields),
    ...filterKeys(fields, project, resolve(project.cwd, cwd)),
    cwd: posix.normalize(`${cwd}/.`),
    paths: watched.length > 0 ? watched : ['.'],
    dwell: '300ms',
    content_diff: fields.flag('check_content_diff') ?? true,
    retries: fields.count('retry'),
    log_file: ownFile('logs'),
    pid_file: ownFile('pid'),
  };
  const dotless = ['include_ext', 'exclude_ext']
    .flatMap((key) => fields.texts(key))
    .filter((ending) => !ending.startsWith('.'));
  const warnings = dotless.map(
    (ending) => `${label}: the extension "${ending}" matches nothing. Write ".${ending}".`,
  );
  return { config, label, warnings: [...warnings, ...fields.warnings()] };
}

export const readEnma: Reader = ({ args, file: given }, project) => {
  const scan = scanFlags(args, FLAGS, { anyDashes: true });
  const [command, ...rest] = scan.words;
  const action = textAction(scan);
  if (action) return action;
  if (command === 'init') return initAction(rest);
  if (command === 'hotload' || command === 'watch') {
    const settings = settingsFromFlags(command, rest);
    const label = `enma ${command}`;
    return settings.help
      ? { action: 'help' }
      : translate(command, new Fields(settings, label), label, project);
  }
  if (command !== undefined)
    throw new ReloaderError(`enma has no command "${command}". Use hotload, watch or init.`);
  const named = scan.last('config') ?? given;
  const { file, text } = readFirst(project, named ? [named] : CONFIG_FILES.enma);
  const top = new Fields(parseToml(text, file), file, underscored);
  if (top.raw('subcommand') === undefined)
    return translate(top.text('daemon') ? 'hotload' : 'watch', top, file, project);
  const subcommand = top.table('subcommand');
  const mode = subcommand.text('use');
  if (mode !== 'hotload' && mode !== 'watch')
    return subcommand.refuse('use', '"hotload" or "watch"');
  const translation = translate(
    mode,
    new Fields(subcommand.raw(mode) ?? {}, `${file}: subcommand.${mode}`, underscored),
    file,
    project,
  );
  return { ...translation, warnings: [...top.warnings(), ...(translation.warnings ?? [])] };
};
