import type { BuildSpec } from '../formats/spec.js'
import type { Script } from './builder-step.js'
import { pattern, quote, sh, word } from './shell.js'

// The C library must match the base image's loader, so it is never taken from the builder.
const COLLECT_FUNCTIONS = sh`
mkdir -p /out/bin /out/files /out/libraries
collect_libraries() (
  is_elf "$1" || exit 0
  for name in $(needed "$1"); do
    case $name in ld-* | ld64.so.* | libc.so* | libc.musl-* | libm.so.* | libdl.so.* | libpthread.so.* | librt.so.* | libresolv.so.* | libutil.so.*) continue ;; esac
    for folder in $(runpath "$1" "\${1%/*}") "\${1%/*}" "/usr/$triple/lib" $library_folders; do
      if [ ! -e "/out/libraries/$name" ] && [ -f "$folder/$name" ] && [ "$(elf_machine "$folder/$name")" = "$elf" ]; then
        install -m 755 "$folder/$name" /out/libraries/
        collect_libraries "$folder/$name"
      fi
    done
  done
)
collect_binary() {
  [ -f "$2" ] || fail "the build left no binary at $2; correct the path of $1 in the recipe"
  [ $# -eq 2 ] || fail "the path of $1 matches several files: $2, $3"
  install -m 755 "$2" "/out/bin/$1"
  collect_libraries "$(realpath "$2")"
}
collect_files() {
  to=/out/files$1; shift
  for from do
    [ -e "$from" ] || fail "the build left nothing at $from; correct [copy] in the recipe"
    case $to in */) mkdir -p "$to" ;; *) mkdir -p "\${to%/*}"; [ ! -d "$from" ] || from=$from/. ;; esac
    cp -RL -- "$from" "$to"
    [ ! -f "$from" ] || collect_libraries "$(realpath "$from")"
  done
}`

/** Copies all that the image needs to /out. It runs in the compile step, as some of it lies in the cache mounts. */
export function collect(spec: BuildSpec, outputFolder: string): Script {
  return {
    texts: [
      ...spec.binaries.flatMap(({ path }) => (path === undefined ? [] : [path])),
      ...spec.files.flatMap(({ source, dest }) => [source, dest]),
    ],
    lines: [
      COLLECT_FUNCTIONS,
      ...spec.binaries.map(
        ({ name, path }) =>
          `collect_binary ${name} ${path === undefined ? `${outputFolder}/${quote(name)}` : pattern(path)}`,
      ),
      ...spec.files.map(({ source, dest }) => `collect_files ${word(dest)} ${pattern(source)}`),
      // Modes must not depend on the umask of whoever checked the source out.
      'chmod -R u+w,go-w,a+rX /out/files',
    ],
  }
}
