# What every check can use.

# program ARGUMENT... runs the main binary.
program() { PATH=$IMAGE_PATH "$BINARY" "$@"; }

# recipe_script SOURCE runs a script from the recipe.
recipe_script() { PATH=$IMAGE_PATH /.chainbake/bin/sh -e -o pipefail -c "$1"; }

# has_command NAME tells whether the main binary's help lists this command.
has_command() { grep -Eq "^[[:space:]]+$1([[:space:],]|\$)" "$REPORT/help.log"; }

# step NAME tells the runner how far the check got.
step() { echo "$1" >"$REPORT/$CHECK.step"; }

# quietly COMMAND... prints only if the command fails, so that the log holds nothing but the cause.
quietly() {
  output=$("$@" 2>&1) && return
  status=$?
  printf '%s\n' "$output"
  return $status
}

# plain_version is for a node that refused `version --long`.
plain_version() { grep -qx 0 "$REPORT/run.code" || program version; }

# listed_version is for a program that is not known to have the SDK.
listed_version() {
  has_command version
  step listed
  if long=$(program version --long 2>&1); then printf '%s\n' "$long"; else program version; fi
}

# A node outlives the check that started it, so that the next one can use it.
stop_node() {
  [ -f "$REPORT/node.pid" ] || return 0
  cat "$REPORT/node.pid" >>"$REPORT/node.stopped"
  kill -9 "$(cat "$REPORT/node.pid")" 2>/dev/null || true
  rm "$REPORT/node.pid"
}
