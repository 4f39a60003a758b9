# Stands first on PATH while upstream's make runs. It records `build` and `install` in $RECORDS, answers questions with
# the real Go, and does nothing else. Reads REAL_GO, TARGETARCH, and CLAIMED_GO, a version to report.

# There is no network, and the answers must be those of a machine of the target's kind.
real_go() {
  GOTOOLCHAIN=local GOPROXY=off GOARCH=${GOARCH:-$TARGETARCH} CGO_ENABLED=${CGO_ENABLED:-1} "$REAL_GO" "$@"
}

record() {
  # At every call: the first may only install a tool.
  git status --porcelain --untracked-files=all >"$RECORDS/status" 2>/dev/null
  file=$(mktemp "$RECORDS/call.XXXXXX")
  {
    printf '%s\0' "$(pwd -P)"
    for name in GOOS GOARCH GOFLAGS GOEXPERIMENT GOWORK GOFIPS140 GOAMD64 GOARM64 GOTOOLCHAIN \
      CGO_ENABLED CGO_CFLAGS CGO_CPPFLAGS CGO_CXXFLAGS CGO_LDFLAGS; do
      if value=$(printenv $name); then printf '%s=%s\0' $name "$value"; fi
    done
    printf '%s\0' -- "$@"
  } >"$file"
  echo "${file##*/}" >>"$RECORDS/calls"
}

if [ "${1:-}" = -C ]; then
  cd "$2" || exit
  shift 2
fi
command=${1:-}
[ $# = 0 ] || shift

case $command in
  build | install) record "$@" ;;
  version)
    version=$(real_go version | cut -d ' ' -f 3)
    echo "go version ${CLAIMED_GO:-$version} linux/$TARGETARCH"
    ;;
  env)
    if [ "$*" = GOVERSION ] && [ -n "$CLAIMED_GO" ]; then echo "$CLAIMED_GO"; else real_go env "$@"; fi
    ;;
  # With -e, Go answers from go.mod although it cannot fetch the module.
  list) real_go list -e "$@" ;;
  mod)
    if [ "${1:-}" = edit ]; then real_go mod "$@"; else echo "mod ${1:-}" >>"$RECORDS/skipped"; fi
    ;;
  *) echo "$command" >>"$RECORDS/skipped" ;;
esac
