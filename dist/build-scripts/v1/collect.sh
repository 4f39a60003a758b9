# Copies all that the image needs to /out. It runs in the compile step, as some of it lies in the cache mounts.
. /chainbake/elf.sh
mkdir -p /out/bin /out/files /out/libraries /out/report

# The C library must match the base image's loader, so it is never taken from the builder.
is_c_library() {
  case $1 in
    ld-* | ld64.so.* | libc.so* | libc.musl-*) ;;
    libm.so.* | libdl.so.* | libpthread.so.* | librt.so.* | libresolv.so.* | libutil.so.*) ;;
    *) return 1 ;;
  esac
}

collect_libraries() (
  is_elf "$1" || exit 0
  for name in $(needed "$1"); do
    if is_c_library "$name"; then continue; fi
    for folder in $(runpath "$1" "${1%/*}") "${1%/*}" "/usr/$triple/lib" $library_folders; do
      library=$folder/$name
      if [ ! -e "/out/libraries/$name" ] && [ -f "$library" ] && [ "$(elf_machine "$library")" = "$elf" ]; then
        install -m 755 "$library" /out/libraries/
        collect_libraries "$library"
      fi
    done
  done
)

# collect_binary NAME PATH
collect_binary() {
  [ -f "$2" ] || fail "the build left no binary at $2; correct the path of $1 in the recipe"
  [ $# -eq 2 ] || fail "the path of $1 matches several files: $2, $3"
  install -m 755 "$2" "/out/bin/$1"
  collect_libraries "$(realpath "$2")"
}

# collect_files DESTINATION PATH...
collect_files() {
  to=/out/files$1
  shift
  for from; do
    [ -e "$from" ] || fail "the build left nothing at $from; correct [copy] in the recipe"
    case $to in
      */) mkdir -p "$to" ;;
      *)
        mkdir -p "${to%/*}"
        [ ! -d "$from" ] || from=$from/.
        ;;
    esac
    cp -RL -- "$from" "$to"
    [ ! -f "$from" ] || collect_libraries "$(realpath "$from")"
  done
  # Modes must not depend on the umask of whoever checked the source out.
  chmod -R u+w,go-w,a+rX /out/files
}
