# Runs checks in the finished image. The image may have no shell, so BusyBox is mounted at /.chainbake/bin.
cd "${HOME:-/}" 2>/dev/null || true

# The image's programs and the recipe's scripts prefer the image's tools. Our own scripts use only BusyBox's:
# the image's `sh` may be dash, and its `wget` or `sed` may have other options.
export IMAGE_PATH="$PATH:/.chainbake/bin" PATH=/.chainbake/bin
export REPORT=/.chainbake/report HOST_ARCH TARGETARCH
BINARY=$(sed -n 's/^path //p' $REPORT/program-0)
export BINARY
. /.chainbake/steps.sh

# An emulated program runs many times slower.
if [ "$BUILDARCH" = "$TARGETARCH" ]; then export SLOWDOWN=1; else export SLOWDOWN=5; fi

# check ID SECONDS SCRIPT leaves ID.code, ID.log and ID.seconds in the report.
check() {
  limit=$(($2 * SLOWDOWN))
  echo $limit >"$REPORT/$1.seconds"
  CHECK=$1 timeout -s KILL $limit sh -e -o pipefail -c ". /.chainbake/steps.sh; $3" >"$REPORT/$1.log" 2>&1 </dev/null
  echo $? >"$REPORT/$1.code"
}
