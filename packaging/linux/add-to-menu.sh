#!/bin/sh
# Puts this copy of RPS Lab in your applications menu. Run it again if you move the folder; --remove undoes it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
entry="${XDG_DATA_HOME:-$HOME/.local/share}/applications/rps-lab.desktop"

if [ "${1:-}" = --remove ]; then
    rm -f "$entry"
    exit
fi

# Within Exec's quotes some signs need a backslash, and in any value a backslash is doubled.
doubled() { sed 's/\\/\\\\/g'; }
program=$(printf '%s\n' "$here/rpsgui" | sed 's/["`$\\]/\\&/g; s/%/%%/g' | doubled)
mkdir -p "$(dirname "$entry")"
{
    grep -v '^Exec=\|^Icon=' "$here/rps-lab.desktop"
    printf 'Exec="%s" %%f\n' "$program"
    printf 'Icon=%s\n' "$here/_internal/rps-lab.png" | doubled
} >"$entry"
echo "RPS Lab is in your applications menu."
