import { type CompletedFlag, type Value, valueFlagPattern } from './table.ts';

const ACTIONS = {
  files: ':',
  directories: 'compopt -o filenames 2>/dev/null; _reloader_offer < <(compgen -d -- "$word")',
  commands: '_reloader_offer < <(compgen -c -- "$word")',
  profiles: '_reloader_profiles',
  text: 'compopt +o default 2>/dev/null',
};

function actionFor(value: Value): string {
  return typeof value === 'string'
    ? ACTIONS[value]
    : `_reloader_offer < <(printf '%s\\n' ${value.join(' ')})`;
}

/** Also runs on bash 3.2, which macOS has. `compgen -W` is avoided, as it would run `$(…)` in a name. */
export function bashScript(flags: readonly CompletedFlag[]): string {
  const cases = flags.flatMap(({ names, value }) =>
    value ? `    ${names.join('|')}) ${actionFor(value)} ;;` : [],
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
        ${valueFlagPattern(flags)}) flag=$each ;;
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
        ${actionFor(flags.flatMap(({ names }) => names))}
      elif [[ $ctl ]]; then
        _reloader_profiles
      fi ;;
  esac
  return 0
}

complete -o default -F _reloader reloader
`;
}
