# Copies what the next version can use from the cache mounts to /packed. Reads source_root.
set -eu

# Cargo does not say which of its files a build used, so its cache is dropped beyond this size.
max_cargo_kib=$((3 * 1024 * 1024))

copy_listed() { tar -cf - -T - | tar -xf - -C "$to"; }

# Go renews the time of each entry that it uses. Packed entries are dated 2001, so the next pack can tell.
used_go_entries() {
  touch -d @1000000000 /tmp/packed
  find . -mindepth 2 -type f -newer /tmp/packed | copy_listed
  find "$to" -type f -exec touch -r /tmp/packed {} +
}

# Only the downloads that this version's go.sum files name. Go unpacks them again as it needs them.
listed_go_modules() {
  [ -d cache/download ] || return 0
  find "$source_root" -name go.sum -o -name go.work.sum | while read -r file; do cat "$file"; done | awk '{
    module = ""
    for (i = 1; i <= length($1); i++) {
      letter = substr($1, i, 1)
      module = module (letter ~ /[A-Z]/ ? "!" tolower(letter) : letter)
    }
    onlyMod = sub("/go.mod$", "", $2)
    stem = "cache/download/" module "/@v/" $2
    print stem (onlyMod ? ".mod" : ".zip\n" stem ".ziphash\n" stem ".info")
  }' | sort -u | while read -r file; do [ ! -f "$file" ] || echo "$file"; done | copy_listed
}

all_unless_large() { [ "$(du -sk . | cut -f1)" -gt $max_cargo_kib ] || cp -a . "$to"; }

nothing() { :; }

# pack NAME FOLDER FUNCTION
pack() (
  to=/packed/$1
  mkdir -p "$to"
  cd "$2"
  "$3"
)
