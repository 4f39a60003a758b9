# Stands first on PATH while upstream's make runs, so that a build date is the commit's on every platform.
for argument; do
  case $argument in -d* | -ud* | --date* | -r* | --reference*) exec "$REAL_DATE" "$@" ;; esac
done
exec "$REAL_DATE" -d "@$SOURCE_DATE_EPOCH" "$@"
