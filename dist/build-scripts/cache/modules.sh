# Lets a compile use trimmed modules: those of which the cache holds only the packages that earlier versions imported.
modules=/go/pkg/mod
# Lines of MODULE FOLDER, relative to $modules: the trimmed modules, and the packages that builds have imported.
trimmed=$modules/cache/trimmed
imported=$modules/cache/imported

# Go's index of a module would outlive the files that it was made from.
export GODEBUG="${GODEBUG:+$GODEBUG,}goindex=0"

# Prints the folders of the trimmed modules that could hold a package that Go did not load.
suspects() {
  awk 'FILENAME == ARGV[1] { if ($1 == "unloaded") unloaded[$2 "/"]; next }
    { for (path in unloaded) if (index(path, $1 "/") == 1) print $2 }' /tmp/dependencies "$trimmed"
}

# drop deletes the trimmed modules whose folders the input lists. Go then downloads those that it needs.
drop() {
  sort -u >/tmp/dropped
  [ -s /tmp/dropped ] || return 1
  while read -r folder; do rm -rf "${modules:?}/$folder"; done </tmp/dropped
  awk 'NR == FNR { dropped[$1]; next } !($2 in dropped)' /tmp/dropped "$trimmed" >/tmp/trimmed
  cat /tmp/trimmed >"$trimmed"
}

drop_all() { cut -d ' ' -f 2 "$trimmed" | drop; }

# Where Go may change go.mod, it would answer a missing package with a newer module. Before 1.16 it always may.
may_change_go_mod() {
  case "$* $(go env GOFLAGS)" in *-mod[=\ ]mod*) return 0 ;; esac
  [ -z "$(go env GOVERSION)" ]
}

# with_complete_modules COMMAND... lists the dependencies, again and again until no trimmed module lacks a package.
with_complete_modules() {
  mkdir -p "$modules/cache"
  [ -f "$trimmed" ] || : >"$trimmed"
  if may_change_go_mod "$@"; then drop_all || true; fi
  while true; do
    status=0
    "$@" || status=$?
    if [ $status = 0 ] && ! grep -q '^unloaded ' /tmp/dependencies; then break; fi
    suspects | drop || drop_all || return $status
  done
  sed -n "s|^package \([^ ]*\) $modules/|\1 |p" /tmp/dependencies >>"$imported"
}
around_listing=with_complete_modules
