import { archOf, PLATFORM_NAMES, PLATFORMS } from '../../core/platform.js'
import type { BuildSpec } from '../formats/spec.js'
import { sh } from './shell.js'

export const LIBRARY_PATH = '/chainbake/library.sh'
export const LOAD_LIBRARY = `. ${LIBRARY_PATH}`

/** What every step in the builder starts from: facts about the target, and a few functions. */
export function library(spec: BuildSpec): string {
  const targets = PLATFORM_NAMES.map((platform) => {
    const { triple, debian, rust, elfMachine } = PLATFORMS[platform]
    return `  ${archOf(platform)}) triple=${triple} debian=${debian} rust=${rust} elf=${elfMachine} ;;`
  })
  return sh`
set -eu
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
case $TARGETARCH in
${targets}
  *) fail "$TARGETARCH is not a supported architecture" ;;
esac
${spec.builder.emulate ? 'export BUILDARCH="$TARGETARCH"' : ''}
crossing() { [ "$TARGETARCH" != "$BUILDARCH" ]; }
recipe() {
  if command -v bash >/dev/null; then bash -e -o pipefail -c "$1"
  elif (set -o pipefail) 2>/dev/null; then sh -e -o pipefail -c "$1"
  else sh -e -c "$1"; fi
}
is_elf() { [ "$(od -An -tx1 -N4 "$1" | tr -d ' ')" = 7f454c46 ]; }
elf_machine() { od -An -tu1 -j5 -N15 "$1" | awk '{ print $1 == 1 ? $14 + 256 * $15 : 256 * $14 + $15 }'; }
needed() { readelf -dW "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'; }
runpath() { readelf -dW "$1" | sed -n 's/.*(R\(UN\)\{0,1\}PATH).*\[\(.*\)\]/\2/p' | tr : ' ' | sed "s|[$]{\{0,1\}ORIGIN}\{0,1\}|$2|g"; }
library_folders="/lib/$triple /usr/lib/$triple /lib /usr/lib /usr/local/lib /lib64 /usr/lib64"
# Where a path leads inside the image mounted at /image, whose absolute links must not escape it.
inside() (
  rest=$1 at= links=0
  while [ -n "$rest" ]; do
    part=\${rest%%/*}; case $rest in */*) rest=\${rest#*/} ;; *) rest= ;; esac
    case $part in '' | .) continue ;; ..) at=\${at%/*}; continue ;; esac
    if [ -L "/image$at/$part" ] && [ $((links += 1)) -le 40 ]; then
      link=$(readlink "/image$at/$part"); rest=$link/$rest
      case $link in /*) at= ;; esac
    else at=$at/$part; fi
  done
  printf '%s\n' "$at"
)
image_library() (
  for folder in \${2:-} $library_folders; do
    found=/image$(inside "$folder/$1")
    if [ -f "$found" ] && [ "$(elf_machine "$found")" = "$elf" ]; then echo "$found"; exit; fi
  done
  exit 1
)`
}
