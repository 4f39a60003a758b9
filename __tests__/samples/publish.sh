#!/usr/bin/env bash
# Publishes the samples into the lab's home: git repositories, the Go modules
# they need, and wasmvm's release files. What is up to date is left alone.
#
# Usage: LAB=DIR publish.sh [SAMPLE...]
set -euo pipefail

: "${LAB:?set LAB to the home directory of the lab}"
SAMPLES=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
WASMVM_VERSION=v3.0.8
FIRST_COMMIT_TIME=1767268800 # 2026-01-01T12:00:00Z
DAY=86400

mkdir -p "$LAB"/{git/samples,releases,samples-published}
LAB=$(cd "$LAB" && pwd)
exec 9>"$LAB/samples-published/lock"
flock 9
# Without the module cache, nothing counts as published.
[[ -d $LAB/gomod/cache ]] || rm -f "$LAB"/samples-published/*.stamp
SCRATCH=$(mktemp -d "$LAB/samples-published/scratch.XXXXXX")
trap 'rm -rf "$SCRATCH"' EXIT

# Commit hashes must not depend on the machine or on the caller's repository.
# shellcheck disable=SC2046
unset $(git rev-parse --local-env-vars)
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
export GIT_AUTHOR_NAME=samples GIT_AUTHOR_EMAIL=samples@example.invalid
export GIT_COMMITTER_NAME=samples GIT_COMMITTER_EMAIL=samples@example.invalid

# Runs go on the lab's module cache, taking what it can from the machine's own.
lab_go() {
  local proxy
  proxy="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
  GOPROXY=$proxy GOMODCACHE=$LAB/gomod GOFLAGS=-modcacherw GOWORK=off go "$@"
}

# Prints the Debian name of a C compiler for ARCH, installing it if need be.
c_compiler() {
  local compiler=$1-linux-gnu-gcc packages sudo=()
  if ! command -v "$compiler" >/dev/null; then
    case $1 in
      "$(uname -m)") packages=(gcc libc6-dev) ;;
      aarch64) packages=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross) ;;
      x86_64) packages=(gcc-x86-64-linux-gnu libc6-dev-amd64-cross) ;;
    esac
    [[ $EUID == 0 ]] || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq >&2 || return
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y \
      -o DPkg::Lock::Timeout=300 --no-install-recommends "${packages[@]}" >&2 || return
  fi
  echo "$compiler"
}

# Points each submodule at the tag of the same name in its own sample.
pin_submodules() {
  local tag=$1 key url path
  [[ -f .gitmodules ]] || return 0
  git config -f .gitmodules --get-regexp '\.url$' | while read -r key url; do
    path=$(git config -f .gitmodules "${key%.url}.path")
    git update-index --add --cacheinfo \
      "160000,$(git -C "$LAB/git/samples/${url#../}" rev-parse "$tag^{commit}"),$path"
  done
}

# Replays a sample's history in the current directory: the base tree, then a
# patch for each later line. A branch forks off and leaves main where it was.
replay_history() {
  local sample=$SAMPLES/$1 time=$FIRST_COMMIT_TIME kind ref subject
  git init -q -b main --object-format=sha1
  cp -R "$sample/base/." .
  while read -r -u 3 kind ref subject; do
    [[ $kind != '#'* ]] || continue
    [[ $kind != branch ]] || git switch -q -c "$ref"
    ((time == FIRST_COMMIT_TIME)) || git apply "$sample/patches/$ref.patch"
    git add -A
    pin_submodules "$ref"
    export GIT_AUTHOR_DATE="$time +0000" GIT_COMMITTER_DATE="$time +0000"
    git commit -q -m "$subject"
    if [[ -f go.mod ]]; then
      lab_go mod download
      lab_go list -m all >/dev/null
    fi
    case $kind in
      lightweight) git tag "$ref" ;;
      annotated) git tag -a -m "Release $ref" "$ref" ;;
      branch) git switch -q main ;;
      *) echo "$sample/history: unknown kind '$kind'" >&2 && exit 1 ;;
    esac
    time=$((time + DAY))
  done 3<"$sample/history"
}

publish_repository() {
  local name=$1 target=$2 bare=$SCRATCH/$1.git
  replay_history "$name"
  git clone -q --bare . "$bare"
  git -C "$bare" remote remove origin
  # GitHub serves partial clones and fetches by commit hash.
  git -C "$bare" config uploadpack.allowFilter true
  git -C "$bare" config uploadpack.allowAnySHA1InWant true
  touch "$bare/git-daemon-export-ok"
  rm -rf "$target"
  mv "$bare" "$target"
}

publish_wasmvm() {
  local target=$2 module=github.com/CosmWasm/wasmvm/v3@$WASMVM_VERSION header arch compiler
  lab_go mod download "$module"
  header=$(lab_go list -m -f '{{.Dir}}' "$module")/internal/api/bindings.h
  sed -nE '/^typedef|version_str|(init|release)_cache/d; s/^[a-z][^(]*[ *]([a-z0-9_]+)\(.*/UNAVAILABLE(\1)/p' \
    "$header" >symbols.inc
  mkdir assets
  for arch in x86_64 aarch64; do
    compiler=$(c_compiler "$arch")
    "$compiler" -c -Os -fPIC -I. -DVERSION="\"${WASMVM_VERSION#v}\"" \
      -o standin.o "$SAMPLES/wasmvm/standin.c"
    "${compiler%gcc}ar" rcsD "assets/libwasmvm_muslc.$arch.a" standin.o
  done
  (cd assets && sha256sum libwasmvm_muslc.* >checksums.txt)
  mkdir -p "$(dirname "$target")"
  rm -rf "$target"
  mv assets "$target"
}

# Covers NAME* so that a sample is republished when its submodule changes.
fingerprint() {
  (cd "$SAMPLES" && find publish.sh "$1"* -type f -print0 | LC_ALL=C sort -z | xargs -0 sha256sum | sha256sum)
}

publish() {
  local name=$1 publisher=publish_repository target=$LAB/git/samples/$1.git
  local stamp=$LAB/samples-published/$1.stamp current
  if [[ ! -d $SAMPLES/$name ]]; then
    echo "publish.sh: no sample '$name' in $SAMPLES" >&2
    exit 2
  fi
  if [[ $name == wasmvm ]]; then
    publisher=publish_wasmvm target=$LAB/releases/CosmWasm/wasmvm/$WASMVM_VERSION
  fi
  current=$(fingerprint "$name")
  if [[ -d $target && -f $stamp && $(<"$stamp") == "$current" ]]; then
    return
  fi
  echo "publishing sample $name"
  mkdir "$SCRATCH/$name"
  (
    cd "$SCRATCH/$name"
    "$publisher" "$name" "$target"
  )
  echo "$current" >"$stamp"
}

(($#)) || set -- minichain rustsigner-proto rustsigner wasmvm samplechain
for name; do publish "$name"; done
