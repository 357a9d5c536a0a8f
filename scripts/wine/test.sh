#!/usr/bin/env bash
# usage: test.sh [TEST_FILE | FLAG]...
# Runs the portable tests, or the named ones, on Node for Windows under Wine. Build first.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/../.."
dir=${WINE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/reloader-wine}
dir=$(readlink -m "$dir")
scripts/wine/setup.sh "$dir" "${WINE_NODE:-24}"

# The tests run in a copy of the checkout, which has the packages for Windows.
copy=$dir/prefix/drive_c/reloader
copied=(dist src test scripts config docs fixtures package.json package-lock.json tsconfig.json .npmrc)
mkdir -p "$copy"
(cd "$copy" && rm -rf "${copied[@]}")
cp -r "${copied[@]}" "$copy"
cd "$copy"
if ! cmp -s package-lock.json node_modules/installed-lock.json; then
  npm ci --os=win32 --cpu=x64 --include=dev --ignore-scripts --no-audit --no-fund
  cp package-lock.json node_modules/installed-lock.json
fi

export TEST_OTHER_DRIVE=Z:$dir
export TEST_PRELOAD='C:\stand-ins\recursive-watch.cjs'
# Wine's server would otherwise stay for 30 s.
trap 'WINEPREFIX=$dir/prefix /usr/lib/wine/wineserver64 -k || true' EXIT
"$dir/node" scripts/test.js "${@:---portable}" < /dev/null
