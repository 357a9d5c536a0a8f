import type { Host } from '../../command/host.ts';
import { loadFirst } from '../../config/load/load.ts';
import type { Source } from '../../config/load/source.ts';
import { profileName } from '../../config/schema/tables.ts';
import { VERBS } from '../../control/protocol.ts';
import { AS_TOOLS } from '../../formats/index.ts';
import { ReloaderError } from '../../support/errors.ts';
import { suggest } from '../../support/suggest.ts';
import { CLI_FLAGS, type CliFlag, needsValue } from '../args/flags.ts';

const SHELLS = ['bash', 'zsh', 'fish'] as const;

/** The code that completes a flag's value, in each shell. */
type Completion = Readonly<Record<(typeof SHELLS)[number], string>>;

function oneOf(words: readonly string[]): Completion {
  const list = words.join(' ');
  const bash = `_reloader_offer < <(printf '%s\\n' ${list})`;
  return { bash, zsh: `(${list})`, fish: `-x -a '${list}'` };
}

const ANY_FILE: Completion = { bash: ':', zsh: '_files', fish: '-r -F' };
const ANY_TEXT: Completion = { bash: 'compopt +o default 2>/dev/null', zsh: ' ', fish: '-x' };

/** The completions, by what the flag table calls the value. */
const COMPLETIONS: Readonly<Record<string, Completion>> = {
  FILE: ANY_FILE,
  MODULE: ANY_FILE,
  PATH: ANY_FILE,
  PATHS: ANY_FILE,
  PATTERNS: ANY_FILE,
  DIR: {
    bash: 'compopt -o filenames 2>/dev/null; _reloader_offer < <(compgen -d -- "$word")',
    zsh: '_files -/',
    fish: "-x -a '(__fish_complete_directories)'",
  },
  COMMAND: {
    bash: '_reloader_offer < <(compgen -c -- "$word")',
    zsh: '_command_names -e',
    fish: "-x -a '(__fish_complete_command)'",
  },
  NAME: {
    bash: '_reloader_profiles',
    zsh: '_reloader_profiles',
    fish: "-x -a '(__reloader_profiles)'",
  },
  VERB: oneOf(VERBS),
  SHELL: oneOf(SHELLS),
  TOOL: oneOf(['foremon', ...AS_TOOLS]),
  MODE: oneOf(['restart', 'wait', 'ignore']),
  WHEN: oneOf(['never', 'on-crash', 'always']),
  SIGNAL: oneOf(['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGKILL', 'SIGUSR1', 'SIGUSR2']),
};

const ALL_FLAGS = Object.values(CLI_FLAGS);
const FLAGS_WITH_VALUE = ALL_FLAGS.filter(needsValue);
const spellingsOf = (flags: readonly CliFlag[]): string[] => flags.flatMap(({ names }) => names);
const completionOf = ({ value = '' }: CliFlag): Completion => COMPLETIONS[value] ?? ANY_TEXT;

/** Also runs on bash 3.2, which macOS has. `compgen -W` is avoided, as it would run `$(…)` in a name. */
function bashScript(): string {
  const cases = FLAGS_WITH_VALUE.map(
    (flag) => `    ${flag.names.join('|')}) ${completionOf(flag).bash} ;;`,
  );
  return `_reloader_offer() {
  local choice
  compopt +o default 2>/dev/null
  while IFS= read -r choice; do
    [[ $choice == "$word"* ]] && COMPREPLY+=("$choice")
  done
}

_reloader_profiles() {
  local index
  _reloader_offer < <("\${COMP_WORDS[0]}" --completions profiles "\${config[@]}" 2>/dev/null)
  for index in "\${!COMPREPLY[@]}"; do COMPREPLY[index]=$(printf %q "\${COMPREPLY[index]}"); done
}

_reloader() {
  local word=\${COMP_WORDS[COMP_CWORD]} flag= ctl= config=() index each
  COMPREPLY=()
  for ((index = 1; index < COMP_CWORD; index++)); do
    each=\${COMP_WORDS[index]}
    # bash makes three words of --flag=value.
    if [[ $each == = ]]; then
      flag=\${COMP_WORDS[index - 1]}
    elif [[ $flag ]]; then
      case $flag in
        -f|--config-file) config=(-f "$each") ;;
        --ctl) ctl=1 ;;
        --as) return ;;
      esac
      flag=
    else
      case $each in
        ${spellingsOf(FLAGS_WITH_VALUE).join('|')}) flag=$each ;;
        --) return ;;
        -*) ;;
        # What follows the program is its own.
        *) [[ $ctl ]] || return ;;
      esac
    fi
  done
  [[ $word == = ]] && word=
  case $flag in
${cases.join('\n')}
    '')
      if [[ $word == -* ]]; then
        ${oneOf(spellingsOf(ALL_FLAGS)).bash}
      elif [[ $ctl ]]; then
        _reloader_profiles
      fi ;;
  esac
  return 0
}

complete -o default -F _reloader reloader
`;
}

function zshSpecs(flag: CliFlag): string[] {
  const description = flag.help.replace(/[[\]\\]/g, '\\$&').replaceAll("'", "'\\''");
  const value = needsValue(flag) ? `:value:${completionOf(flag).zsh}` : '';
  return flag.names.map((name) => {
    const joiner = value && (name.startsWith('--') ? '=' : '+');
    return `'*${name}${joiner}[${description}]${value}'`;
  });
}

/** Works both as `_reloader` on `fpath` and through `source`. */
function zshScript(): string {
  return `#compdef reloader

_reloader_profiles() {
  local file=\${opt_args[-f]:-$opt_args[--config-file]}
  local -a names=(\${(f)"$($program --completions profiles \${file:+-f} \${(Q)file} 2>/dev/null)"})
  compadd -a names
}

_reloader() {
  local program=$words[1] context state state_descr line
  local -A opt_args
  local -a flags=(
    ${ALL_FLAGS.flatMap(zshSpecs).join('\n    ')}
  )
  if (( \${words[(I)--ctl(|=*)]} )); then
    _arguments $flags '1:profile:_reloader_profiles'
  else
    # What follows the program is its own.
    _arguments -S $flags '(-)1:program:_files' '(-)*::argument:_files'
  fi
}

if [[ $funcstack[1] == _reloader ]]; then _reloader "$@"; else compdef _reloader reloader; fi
`;
}

function fishLine(flag: CliFlag): string {
  const parts = flag.names.map((name) => name.replace(/^--/, '-l ').replace(/^-(.)$/, '-s $1'));
  if (needsValue(flag)) parts.push(completionOf(flag).fish);
  const description = flag.help.replace(/['\\]/g, '\\$&');
  return `complete -c reloader -n __reloader_takes_flags ${parts.join(' ')} -d '${description}'`;
}

function fishScript(): string {
  return `function __reloader_has_ctl
    string match -qr -- '^--ctl(=|$)' (commandline -opc)
end

# What follows the program is its own.
function __reloader_takes_flags
    __reloader_has_ctl; and return 0
    set -l flag
    for word in (commandline -opc)[2..]
        if test "$flag" = --as
            return 1
        else if test -n "$flag"
            set flag
        else if contains -- $word ${spellingsOf(FLAGS_WITH_VALUE).join(' ')}
            set flag $word
        else if not string match -qr -- '^--?[^-]' $word
            return 1
        end
    end
    return 0
end

function __reloader_profiles
    set -l words (commandline -opc)
    set -l config
    if set -l index (contains -i -- -f $words; or contains -i -- --config-file $words)
        set config -f $words[(math $index + 1)]
    end
    command $words[1] --completions profiles $config 2>/dev/null
end

complete -c reloader -e
complete -c reloader -n __reloader_has_ctl -f -a '(__reloader_profiles)'
${ALL_FLAGS.map(fishLine).join('\n')}
`;
}

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

/** A config that is being edited may not load. There is then no name to offer, and no error. */
async function profileNames(source: Source, host: Host): Promise<string> {
  const loaded =
    source.file === '-' ? undefined : await loadFirst(source, host).catch(() => undefined);
  if (!loaded || 'action' in loaded) return '';
  const names = loaded.tables.profiles.map(profileName).filter((name) => !/\p{Cc}/u.test(name));
  return names.map((name) => `${name}\n`).join('');
}

/** Prints the script for a shell. The scripts call this with `profiles`, for the current names. */
export async function printCompletions(shell: string, source: Source, host: Host): Promise<number> {
  const known = SHELLS.find((name) => name === shell);
  if (!known && shell !== 'profiles')
    throw new ReloaderError(`--completions: unknown shell "${shell}". ${suggest(shell, SHELLS)}`);
  process.stdout.write(known ? SCRIPTS[known]() : await profileNames(source, host));
  return 0;
}
