# Finds, before the compile, what would fail at its end or give a wrong binary.
# Reads $ldflags, CGO_ENABLED and GOMODCACHE.

# list_dependencies TAGS ARGUMENT... writes a line for each embedded file, and for each package with linker flags.
list_dependencies() {
  tags=$1
  shift
  # shellcheck disable=SC2016
  embedded='{{$p := .}}{{range .EmbedFiles}}embed {{$p.Dir}}/{{.}}{{"\n"}}{{end}}'
  # Go before 1.16 embeds nothing.
  case $(go help list) in *EmbedFiles*) ;; *) embedded= ;; esac
  linked='{{if .CgoLDFLAGS}}link {{.ImportPath}} {{join .CgoLDFLAGS " "}}{{end}}'
  # shellcheck disable=SC2086
  go list -e -deps $no_vcs -tags "$tags" -f "$embedded$linked" "$@" >/tmp/dependencies
}

# refuse_lfs_pointers [BINARY]... fails at an embedded file that is a pointer. With BINARYs, only if one holds it.
refuse_lfs_pointers() {
  start='version https://git-lfs.github.com/spec/'
  sed -n 's/^embed //p' /tmp/dependencies | tr '\n' '\0' | xargs -0 -r grep -l "^$start" >/tmp/suspects || true
  while IFS= read -r file; do
    # go.sum fixes a module's files, so upstream's binary has the same pointer, and no step could replace it.
    case $file in "$GOMODCACHE"/*) continue ;; esac
    [ "$(head -c ${#start} "$file" | tr -d '\0')" = "$start" ] || continue
    [ $# = 0 ] || grep -aFq -e "$(grep '^oid ' "$file")" "$@" || continue
    fail "the binary embeds $file, which is a Git LFS pointer and not the real file; fetch the file in a [[pre_build]] step"
  done </tmp/suspects
}

# refuse_lfs_pointers_in BINARY... is for binaries whose packages are not known.
refuse_lfs_pointers_in() {
  grep -aq 'git-lfs.github.com/spec/' "$@" || return 0
  list_dependencies "$BUILD_TAGS" ./...
  refuse_lfs_pointers "$@"
}

# Prints the packages' libraries and their folders, one on each line. `go list` gives all flags, also those that
# `go build` refuses because they make the C compiler run other code.
package_libraries() {
  sed -n 's/^link [^ ]*//p' /tmp/dependencies | sed 's/ -\([lL]\) / -\1/g' | tr ' ' '\n' |
    grep -E '^(-[lL][^@]|--sysroot=|-Wl,-B(static|dynamic)$|[^-@].*\.(a|o|so)$)' || true
}

# Prints the library folders in $ldflags.
linker_folders() {
  printf '%s\n' "$ldflags" | grep -oE -e "(-L|--library-path)[ ,=]*[^ ,\"']+" |
    sed -E 's/^(-L|--library-path)[ ,=]*/-L/' || true
}

# try_link FLAG... links an empty program with the libraries of all packages. Sets $problem if one cannot be used.
try_link() {
  set -f
  # shellcheck disable=SC2046
  echo 'int main(void) { return 0; }' | LC_ALL=C $(go env CC) -x c - -x none -o /tmp/link-test "$@" \
    $(go env CGO_LDFLAGS) $(linker_folders) $(package_libraries) >/tmp/link-test.log 2>&1 || true
  set +f
  problem=$(grep -m1 -oE 'cannot find [^ :]+|[^ :]+: ?file format not recognized|static link of dynamic object.*' \
    /tmp/link-test.log || true)
  [ -z "$problem" ]
}

refuse_link() {
  cause=$problem
  library=${problem#cannot find }
  user=$(library=$library awk '$1 == "link" { for (i = 3; i <= NF; i++) if ($i == ENVIRON["library"]) print $2 }' \
    /tmp/dependencies | head -n 1)
  own='declare the library in the recipe, under [libraries.NAME]'
  if [ "$linkage" = static ] && list_dependencies "$(echo ",$tags," | sed 's/,muslc,/,/')" "$@" && try_link; then
    fix="binary_type=dynamic with running_env=bookworm can link it; for a static binary, $own"
  elif grep -q 'skipping incompatible' /tmp/link-test.log; then
    other=$(sed -n 's/.*skipping incompatible \([^ ]*\) when.*/\1/p' /tmp/link-test.log | head -n 1)
    fix="it is there only for $(architecture_of "$other"); set build.platforms to that, or $own"
  else
    fix=$own
  fi
  fail "a $linkage binary for linux/$TARGETARCH cannot be linked: $cause${user:+, which $user needs}. Fix: $fix"
}

architecture_of() {
  case $(readelf -h "$1" 2>/dev/null) in
    *X86-64*) echo linux/amd64 ;;
    *AArch64*) echo linux/arm64 ;;
    *) echo another platform ;;
  esac
}

# check_dependencies static|dynamic TAGS ARGUMENT...
check_dependencies() {
  linkage=$1
  shift
  list_dependencies "$@"
  shift
  refuse_lfs_pointers
  [ "$CGO_ENABLED" = 1 ] || return 0
  # Another linker looks in other folders.
  case $ldflags in *-extld[=\ ]*) return 0 ;; esac
  if [ "$linkage" = static ]; then try_link -static; else try_link; fi || refuse_link "$@"
}
