# Sets Go up for the target. Reads CGO_ENABLED.
export GOOS=linux GOARCH="$TARGETARCH" GOARM=7
if [ "$CGO_ENABLED" = 1 ] && crossing; then export CC="$triple-gcc" CXX="$triple-g++"; fi

# Whether .git is there must not change the binary. Go before 1.18 records nothing of it, and refuses the flag.
case $(go help build) in *-buildvcs*) no_vcs=-buildvcs=false ;; *) no_vcs= ;; esac

# ldflag FLAG VALUE adds to $ldflags. Go splits it at spaces, with quotes but no escapes.
# Double quotes come first, since Makefiles wrap $(LDFLAGS) in single ones.
ldflag() {
  case $2 in
    *\"*\'* | *\'*\"*) fail "Go cannot pass a linker value that holds both kinds of quote: $2" ;;
    *\"*) ldflags="$ldflags $1 '$2'" ;;
    *) ldflags="$ldflags $1 \"$2\"" ;;
  esac
}

# Sets $installed to the folder of what `go install` made. It puts a cross-compiled binary in a folder below.
gather_installed() {
  installed=$(go env GOPATH)/bin
  if [ -d "$installed/linux_$TARGETARCH" ]; then mv "$installed/linux_$TARGETARCH"/* "$installed"; fi
}

# configure_cgo FOLDER...
# Go's cache sees only the C files in a package's own folder, so those in the FOLDERs are hashed into a flag that it
# does see. blst, unless told to be portable, gives a binary that dies at start on a CPU without ADX.
configure_cgo() {
  c_files=$(
    find "$@" \( -name .git -o -path /chainbake -o -path "${CARGO_TARGET_DIR:-}" \) -prune -o -type f \
      \( -name '*.[chsS]' -o -name '*.cc' -o -name '*.[ch]pp' -o -name '*.[ch]xx' -o -name '*.hh' -o -name '*.inc' \) \
      -exec sha256sum {} + 2>/dev/null | LC_ALL=C sort | sha256sum | cut -c1-16
  )
  export CGO_CPPFLAGS="${CGO_CPPFLAGS:-} -D__BLST_PORTABLE__ -DCHAINBAKE_C_FILES_$c_files"
}
