# Copies what the next version can use from the cache mounts to /packed. Reads source_root, and save: `complete`, or
# `addition` for only what the carried cache lacks.
. /cache-scripts/entries.sh

# Cargo does not say which of its files a build used, so its cache is dropped beyond this size.
max_cargo_kib=$((3 * 1024 * 1024))

# find_in EXPRESSION... searches the paths that the input lists.
find_in() {
  # shellcheck disable=SC2016
  sort -u | for_each env EXPRESSION="$*" sh -fc 'find "$@" $EXPRESSION' find
}

wanted() {
  if [ "$save" = complete ]; then cat; else find_in ! -newer /tmp/tomorrow; fi
}

# copy_dated FOLDER REFERENCE copies the input's files there, with the time of that file.
copy_dated() {
  sort -u >/tmp/listed
  [ -s /tmp/listed ] || return 0
  mkdir -p "$1"
  tar -cf - -T /tmp/listed | tar -xmf - -C "$1"
  find "$1" -type f -exec touch -r "$2" {} +
}

carry() { copy_dated "$to" /tmp/future; }

# An addition keeps the unused actions too, as their outputs stay in the earlier layers.
go_entries() {
  if [ "$save" = complete ]; then
    used_outputs | carry
    used_actions >/tmp/actions
  else
    new_outputs | carry
    actions >/tmp/actions
    echo $(($(additions) + 1)) >"$to/additions"
  fi
  [ -s /tmp/actions ] || return 0
  copy_dated /tmp/dated /tmp/past </tmp/actions
  tar -cf "$to/actions.tar" -C /tmp/dated -T /tmp/actions
}

# listed_downloads EXTENSION... prints the downloads that this version's go.sum files name.
listed_downloads() {
  find "$source_root" -name go.sum -o -name go.work.sum | for_each cat | awk -v extensions="$*" '{
    module = ""
    for (i = 1; i <= length($1); i++) {
      letter = substr($1, i, 1)
      module = module (letter ~ /[A-Z]/ ? "!" tolower(letter) : letter)
    }
    count = split(sub("/go.mod$", "", $2) ? "mod" : extensions, names, " ")
    for (i = 1; i <= count; i++) print "./cache/download/" module "/@v/" $2 "." names[i]
  }' | while read -r file; do [ ! -f "$file" ] || echo "$file"; done
}

# For builds that may read any file of a module. Go unpacks the archives as it needs them.
go_module_archives() { listed_downloads zip ziphash info | wanted | carry; }

# files_with PATTERN prints those of the input's files that have such a line.
files_with() { for_each grep -lE -e "$1" || true; }
# No compiler for Linux looks for these. If one names such a file, it fails, and the build runs again without the cache.
without_documents() { grep -Ev '(_test\.go|\.(md|txt|json|proto|dylib|dll))$' || true; }
module_folders() { sed 's|\(@[^/]*\)/.*|\1|'; }

# Prints the files of the imported packages, and all that these could read with any build tags: the folders below a
# package that embeds files, and all but the Go code of a module that has C code or shares assembly between folders.
package_files() {
  cut -d ' ' -f 2 cache/imported | sed 's|^|./|' | find_in -maxdepth 1 -type f | without_documents | wanted >/tmp/direct
  grep '\.go$' /tmp/direct | files_with '//go:embed' | sed 's|/[^/]*$||' | find_in -type f | cat - /tmp/direct >/tmp/all
  {
    grep '\.go$' /tmp/all | files_with '^[[:space:]]*(import[[:space:](]*)?"C"[[:space:])]*($|[;/])'
    grep '\.s$' /tmp/all | files_with '#[[:space:]]*include[[:space:]]*"[^"]*/'
    grep -E '\.swig(cxx)?$' /tmp/all || true
  } | module_folders | find_in -type f ! -name '*.go' ! -path '*/testdata/*' | without_documents | cat - /tmp/all
}

# For chainbake's own compile, which loads modules.sh. Unpacking whole modules would take longer than a link.
go_trimmed_modules() {
  [ -s cache/imported ] || return 0
  { package_files && listed_downloads ziphash info; } | wanted | carry
  # A build takes the modules that it deletes off `trimmed`, but the earlier layers still hold them.
  earlier=/dev/null
  if [ "$save" = addition ] && [ -f cache/packed ]; then earlier=cache/packed; fi
  mkdir -p "$to/cache"
  module_folders <cache/imported | sort -u - "$earlier" | tee "$to/cache/packed" >"$to/cache/trimmed"
}

all_unless_large() { [ "$(du -sk . | cut -f1)" -gt $max_cargo_kib ] || cp -a . "$to"; }

nothing() { :; }

# pack NAME FOLDER FUNCTION. caches.ts explains the doors.
pack() (
  to=/packed/$1
  mkdir -p "$to" /packed/doors/closed
  ln -s closed "/packed/doors/$1"
  cd "$2" || exit
  "$3"
)
