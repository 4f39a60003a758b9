# Tells apart the files of Go's caches: carried from an earlier save or new, and used by this build or not.
# Go renews the time of each file that it uses, unless that is recent. On a mount that starts from an image this
# copies the file, so carried files are dated in the future. Only the small action files, which name the others, are
# dated in the past; they travel in actions.tar.
set -eu
now=$(date +%s)
touch -d @1000000000 /tmp/past
touch -d @$((now + 86400)) /tmp/tomorrow
touch -d @$((now + 5 * 365 * 86400)) /tmp/future

# These run in GOCACHE, and print paths.
actions() { find . -mindepth 2 -maxdepth 2 -type f -name '*-a' "$@"; }
used_actions() { actions -newer /tmp/past; }
outputs() { find . -mindepth 2 -type f ! -name '*-a' "$@"; }
new_outputs() { outputs ! -newer /tmp/tomorrow; }

# An action file is "v1 ACTION OUTPUT SIZE TIME". The output is the file or folder OUTPUT-d.
used_outputs() {
  used_actions | xargs -r cat | awk '{ print $3 "-d" }' >/tmp/used-outputs
  outputs | awk -F / 'FILENAME == ARGV[1] { used[$1]; next } $3 in used' /tmp/used-outputs -
}

# for_each COMMAND... runs it with the input's lines as further arguments.
for_each() { tr '\n' '\0' | xargs -0 -r "$@"; }

total_bytes() { for_each stat -c %s | awk '{ sum += $1 } END { printf "%.0f", sum }'; }

# How many saves have added to this cache since it was last written from the start.
additions() { cat additions 2>/dev/null || echo 0; }

# survey FOLDER prints what decides how the cache is saved.
survey() {
  cd "$1"
  printf '{"allBytes": %s, "usedBytes": %s, "newBytes": %s, "additions": %s}\n' \
    "$(outputs | total_bytes)" "$(used_outputs | total_bytes)" "$(new_outputs | total_bytes)" "$(additions)"
}
