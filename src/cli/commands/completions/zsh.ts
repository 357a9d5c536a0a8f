import type { CompletedFlag, Value } from './table.ts';

const ACTIONS = {
  files: '_files',
  directories: '_files -/',
  commands: '_command_names -e',
  profiles: '_reloader_profiles',
  text: ' ',
};

function actionFor(value: Value): string {
  return typeof value === 'string' ? ACTIONS[value] : `(${value.join(' ')})`;
}

function specsOf({ names, help, value }: CompletedFlag): string[] {
  const description = help.replace(/[[\]\\]/g, '\\$&').replaceAll("'", "'\\''");
  return names.map((name) => {
    const joiner = !value ? '' : name.startsWith('--') ? '=' : '+';
    return `'*${name}${joiner}[${description}]${value ? `:value:${actionFor(value)}` : ''}'`;
  });
}

/** Works both as `_reloader` on `fpath` and through `source`. */
export function zshScript(flags: readonly CompletedFlag[]): string {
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
    ${flags.flatMap(specsOf).join('\n    ')}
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
