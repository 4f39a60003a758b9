# Puts wasmvm's static archive where the linker looks. Reads HOST_ARCH.
wasmvm_file=libwasmvm_muslc.$HOST_ARCH.a

# wasmvm v1 links the name without the machine, and a static build that lacks the muslc tag the one without `_muslc`.
link_other_wasmvm_names() {
  for name in libwasmvm_muslc.a "libwasmvm.$HOST_ARCH.a"; do ln -f "/usr/lib/$wasmvm_file" "/usr/lib/$name"; done
}

# check_wasmvm_archive [MACHINE=SHA256]... With no argument, the release's own list has the checksum.
check_wasmvm_archive() {
  expected=
  for pin; do
    [ "${pin%=*}" != "$HOST_ARCH" ] || expected=${pin##*=}
  done
  [ $# -gt 0 ] || expected=$(tr -d '\r' </tmp/wasmvm-checksums.txt |
    awk -v name="$wasmvm_file" '{ sub(".*[*/]", "", $NF) } $NF == name { print $1 }')
  [ -n "$expected" ] || fail "no checksum is known for $wasmvm_file; set wasmvm.sha256.$HOST_ARCH in the recipe"
  actual=$(sha256sum <"/usr/lib/$wasmvm_file" | cut -c1-64)
  [ "$actual" = "$expected" ] || fail "wrong checksum: $wasmvm_file has SHA-256 $actual, not $expected"
  link_other_wasmvm_names
}

# unpack_wasmvm_archive MODULE PATH
unpack_wasmvm_archive() {
  go mod download "$1"
  archive=$(go list -m -f '{{.Dir}}' "$1")/$2
  [ -f "$archive" ] || fail "the wasmvm module has no $archive; correct wasmvm.archive in the recipe"
  case $archive in
    *.xz) xz -dc "$archive" ;;
    *.gz) gzip -dc "$archive" ;;
    *) cat "$archive" ;;
  esac >"/usr/lib/$wasmvm_file"
  link_other_wasmvm_names
}
