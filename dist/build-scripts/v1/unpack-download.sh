# Checks the downloaded file, and unpacks it into the working folder.
# URL: where it came from. SHA256: its checksum. BINARY: the name for a file that is not an archive.
. /chainbake/library.sh
file=/chainbake/download/file

actual=$(sha256sum <$file | cut -c1-64)
[ "$actual" = "$SHA256" ] || fail "wrong checksum: $URL has SHA-256 $actual, not $SHA256"
case ${URL%%[?]*} in
  *.zip) unzip -qo $file ;;
  *.tar | *.tar.gz | *.tgz | *.tar.xz | *.txz | *.tar.bz2 | *.tbz2) tar -xof $file ;;
  *.gz) gzip -dc <$file >"$BINARY" ;;
  *.xz) xz -dc <$file >"$BINARY" ;;
  *) cp $file "$BINARY" ;;
esac
