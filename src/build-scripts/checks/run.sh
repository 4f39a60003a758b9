# Runs checks in the finished image. The image may have no shell, so BusyBox is mounted at /.chainbake/bin.
cd "${HOME:-/}" 2>/dev/null || true
export PATH="$PATH:/.chainbake/bin" HOST_ARCH TARGETARCH
report=/.chainbake/report
BINARY=$(sed -n 's/^path //p' $report/program-0)
export BINARY

# check ID SECONDS SCRIPT leaves ID.code and ID.log in the report.
check() {
  /.chainbake/bin/timeout -s KILL "$2" /.chainbake/bin/sh -e -o pipefail -c "$3" >"$report/$1.log" 2>&1 </dev/null
  echo $? >"$report/$1.code"
}
