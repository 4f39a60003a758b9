# Stands first on PATH while upstream's make runs, so that it sees the target's machine also when cross-compiling.
"$REAL_UNAME" "$@" | sed "s/$("$REAL_UNAME" -m)/$HOST_ARCH/g"
