# Runs upstream's make with a `go` that records each compile and compiles nothing. Each run gets a folder in /observed.
# The arguments are make's variables. TARGETS: the targets to run. GO_MOD: the path of the go.mod.
set -u
# A Makefile may do slow work of its own before it calls Go.
max_seconds=60

REAL_GO=$(command -v go) REAL_DATE=$(command -v date) REAL_UNAME=$(command -v uname)
export REAL_GO REAL_DATE REAL_UNAME HOST_ARCH TARGETARCH
mkdir -p /tmp/recording /observed
for program in go date uname; do
  { echo '#!/bin/sh' && cat "/observe/$program.sh"; } >/tmp/recording/$program
  chmod +x /tmp/recording/$program
done
git status --porcelain --untracked-files=all >/observed/status 2>/dev/null

runs=0
run_make() {
  export RECORDS=/observed/$runs
  runs=$((runs + 1))
  mkdir "$RECORDS"
  printf %s "$target" >"$RECORDS/target"
  PATH=/tmp/recording:$PATH timeout -s KILL $max_seconds make "$@" "$target" >"$RECORDS/log" 2>&1 </dev/null
  code=$?
  [ $code != 137 ] || echo "make was not done after $max_seconds s" >>"$RECORDS/log"
  echo $code >"$RECORDS/code"
  [ $code = 0 ] || [ -f "$RECORDS/calls" ]
}

# golang.org/dl installs each Go under its version's name, and some Makefiles call it so. If the last run did not find
# such a program, this adds one that records, and succeeds.
add_named_go() {
  name=$(grep -m1 -oE 'go1\.[0-9]+(\.[0-9]+)?: (No such file|([Cc]ommand )?not found)' "$RECORDS/log" | cut -d : -f 1)
  [ -n "$name" ] && [ ! -e "/tmp/recording/$name" ] || return 1
  printf '#!/bin/sh\nGOTOOLCHAIN=%s CLAIMED_GO=%s exec /tmp/recording/go "$@"\n' "$name" "$name" >"/tmp/recording/$name"
  chmod +x "/tmp/recording/$name"
}

try_make() {
  run_make "$@"
  result=$?
  add_named_go || return $result
  run_make "$@"
}

# Some Makefiles demand the exact Go that go.mod names, and the builder has a later patch of it.
stated_go=$(awk '$1 == "go" { go = "go" $2 } $1 == "toolchain" { own = $2 } END { print own ? own : go }' "$GO_MOD")

set -f
for target in $TARGETS; do
  export CLAIMED_GO=
  try_make "$@" && continue
  CLAIMED_GO=$stated_go
  try_make "$@"
done
exit 0
