# What every step in the builder starts from: facts about the target, and a few functions.
# Reads TARGETARCH and BUILDARCH.
set -eu

fail() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

case $TARGETARCH in
  amd64) triple=x86_64-linux-gnu debian=amd64 rust=x86_64 elf=62 ;;
  arm64) triple=aarch64-linux-gnu debian=arm64 rust=aarch64 elf=183 ;;
  arm) triple=arm-linux-gnueabihf debian=armhf rust=armv7 elf=40 ;;
  ppc64le) triple=powerpc64le-linux-gnu debian=ppc64el rust=powerpc64le elf=21 ;;
  s390x) triple=s390x-linux-gnu debian=s390x rust=s390x elf=22 ;;
  riscv64) triple=riscv64-linux-gnu debian=riscv64 rust=riscv64gc elf=243 ;;
  *) fail "$TARGETARCH is not a supported architecture" ;;
esac
library_folders="/lib/$triple /usr/lib/$triple /lib /usr/lib /usr/local/lib /lib64 /usr/lib64"

crossing() { [ "$TARGETARCH" != "$BUILDARCH" ]; }

# recipe SCRIPT runs a recipe's script in its own shell, where any failing command fails the step.
recipe() {
  # shellcheck disable=SC3040
  if command -v bash >/dev/null; then
    bash -e -o pipefail -c "$1"
  elif (set -o pipefail) 2>/dev/null; then
    sh -e -o pipefail -c "$1"
  else
    sh -e -c "$1"
  fi
}
