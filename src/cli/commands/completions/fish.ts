import { type CompletedFlag, type Value, valueFlagPattern } from './table.ts';

const ACTIONS = {
  files: '-r -F',
  directories: "-x -a '(__fish_complete_directories)'",
  commands: "-x -a '(__fish_complete_command)'",
  profiles: "-x -a '(__reloader_profiles)'",
  text: '-x',
};

function actionFor(value: Value): string {
  return typeof value === 'string' ? ACTIONS[value] : `-x -a '${value.join(' ')}'`;
}

function lineOf({ names, help, value }: CompletedFlag): string {
  const spellings = names.map((name) => name.replace(/^--/, '-l ').replace(/^-(.)$/, '-s $1'));
  const description = `-d '${help.replace(/['\\]/g, '\\$&')}'`;
  const parts = [...spellings, ...(value ? [actionFor(value)] : []), description];
  return `complete -c reloader -n __reloader_takes_flags ${parts.join(' ')}`;
}

export function fishScript(flags: readonly CompletedFlag[]): string {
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
        else if contains -- $word ${valueFlagPattern(flags, ' ')}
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
${flags.map(lineOf).join('\n')}
`;
}
