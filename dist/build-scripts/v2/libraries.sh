# Puts native libraries where the linker looks. Reads HOST_ARCH.

# install_target_packages glibc|musl PACKAGE...
install_target_packages() {
  libc=$1
  shift
  if [ "$libc" = musl ]; then
    apk add --no-cache "$@"
    return
  fi
  if crossing; then dpkg --add-architecture "$debian"; fi
  for package; do
    shift
    set -- "$@" "$package:$debian"
  done
  apt="apt-get -qq -o Acquire::Retries=5 -o Acquire::http::Timeout=60 -o Dpkg::Use-Pty=0"
  $apt update
  DEBIAN_FRONTEND=noninteractive $apt -o Dpkg::Options::=--force-unsafe-io install --no-install-recommends "$@"
}

# check_archive NUMBER [ARCH=SHA256]... checks a download against the checksum for the target. A plan that was told not
# to pin has none, and then the release's own list counts, if there is one.
check_archive() {
  download=/downloads/$1
  file=$(find "$download/archive" -type f)
  name=${file##*/}
  expected=
  shift
  for pin; do
    [ "${pin%=*}" != "$TARGETARCH" ] || expected=${pin#*=}
  done
  if [ -z "$expected" ]; then
    [ -f "$download/checksums" ] || return 0
    expected=$(tr -d '\r' <"$download/checksums" | awk -v name="$name" '{ sub(".*[*/]", "", $NF) } $NF == name { print $1 }')
    [ -n "$expected" ] || fail "no checksum is known for $name; give its sha256 in the recipe"
  fi
  actual=$(sha256sum <"$file" | cut -c1-64)
  [ "$actual" = "$expected" ] || fail "wrong checksum: $name has SHA-256 $actual, not $expected"
}

# install_archive FOLDER NAME... installs the archive that was checked last.
install_archive() {
  folder=$1 first=$1/$2
  shift 2
  install -D -m 644 "$file" "$first"
  for name; do ln -f "$first" "$folder/$name"; done
}
