#!/bin/sh
# A program for `go build -toolexec`. It writes the versions of the chain's own modules into the binary's build
# information, where scanners read them. Go has no flag for this: it takes a version only from .git, and only from 1.24 on.
# CHAINBAKE_MODULE_VERSIONS: words of the form PATH@VERSION.
set -eu

# write_version FILE PATH VERSION
# From Go 1.18 on, the information is one quoted line of the linker's -importcfg file, so \t and \n are two characters.
write_version() {
  module=$(printf %s "$2" | sed 's/\./\\./g')
  tab='\\t' newline='\\n' field='[^\\]*'
  # The main module; a member of the workspace; a dependency that is replaced by a folder.
  LC_ALL=C sed -i \
    -e "/^modinfo /s|\(${newline}mod$tab$module$tab\)$field|\1$3|" \
    -e "/^modinfo /s|\(${newline}dep$tab$module$tab\)(devel)|\1$3|" \
    -e "/^modinfo /s|\(${newline}dep$tab$module$tab$field$newline=>$tab$field$tab\)(devel)|\1$3|" \
    "$1"
}

if [ "${1##*/}" = link ]; then
  previous=
  for argument; do
    if [ "$previous" = -importcfg ]; then
      for entry in ${CHAINBAKE_MODULE_VERSIONS:-}; do write_version "$argument" "${entry%@*}" "${entry#*@}"; done
    fi
    previous=$argument
  done
fi
exec "$@"
