#!/bin/sh
# BuildKit's SBOM scanner protocol over Syft: one in-toto statement per file system.
set -eu
export SYFT_CHECK_FOR_APP_UPDATE=false SYFT_CACHE_TTL=0
# This Syft would guess a Go program's version from any text in it. The real scanner's Syft (1.51) does not.
export SYFT_GOLANG_MAIN_MODULE_VERSION_FROM_CONTENTS=false

scan() {
  name=$(basename "$1")
  {
    printf '{"_type":"https://in-toto.io/Statement/v0.1",'
    printf '"predicateType":"https://spdx.dev/Document","subject":null,"predicate":'
    syft scan "dir:$1" --base-path "$1" --source-name "$name" \
      --override-default-catalogers image --select-catalogers +sbom-cataloger --output spdx-json --quiet
    printf '}'
  } >"$BUILDKIT_SCAN_DESTINATION/$name.spdx.json"
}

scan "$BUILDKIT_SCAN_SOURCE"
if [ -n "${BUILDKIT_SCAN_SOURCE_EXTRAS:-}" ]; then
  for extra in "$BUILDKIT_SCAN_SOURCE_EXTRAS"/*; do
    [ ! -d "$extra" ] || scan "$extra"
  done
fi
