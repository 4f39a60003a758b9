# Writes to /sbom what the SBOM is made from. The arguments are the Go programs of the image in /image.
# /libraries holds the shared libraries that the build offered to the image.
. /chainbake/library.sh
. /chainbake/elf.sh

# OpenSSL uses the processor's SHA instructions, and is several times faster on a large binary.
checksum() {
  if command -v openssl >/dev/null; then openssl dgst -sha256 -r "$1"; else sha256sum "$1"; fi | cut -c1-64
}

# first_of PATH... prints the first of these files that the image has.
first_of() {
  for path; do
    file=/image$(inside "$path")
    if [ -f "$file" ]; then
      cat "$file"
      return
    fi
  done
}

# Distroless has a file for each package in status.d.
dpkg_entries() {
  first_of /var/lib/dpkg/status
  for file in /image/var/lib/dpkg/status.d/*; do
    case $file in *.md5sums) continue ;; esac
    [ -f "$file" ] || continue
    printf '\n\n'
    cat "$file"
  done
}

# Prints lines of the form PACKAGE/copyright:TEXT.
debian_licenses() (
  cd /image/usr/share/doc 2>/dev/null || exit 0
  grep -aHosE '^License: .*|/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]' -- */copyright || true
)

# The image gets only those libraries that its base lacks.
added_libraries() {
  for library in /libraries/*; do
    path=/usr/lib/${library##*/}
    file=/image$(inside "$path")
    [ -f "$file" ] || continue
    sum=$(checksum "$file")
    if [ "$sum" = "$(checksum "$library")" ]; then echo "$sum $path"; fi
  done
}

mkdir /sbom
index=0
for program; do
  binary=/image$(inside "$program")
  checksum "$binary" >/sbom/checksum-$index
  # The runner reports a program that has no build information.
  GOFLAGS='' go version -m "$binary" >/sbom/build-info-$index || true
  index=$((index + 1))
done
first_of /etc/os-release /usr/lib/os-release >/sbom/os-release
first_of /lib/apk/db/installed /usr/lib/apk/db/installed >/sbom/apk
dpkg_entries >/sbom/dpkg
debian_licenses >/sbom/debian-licenses
added_libraries >/sbom/libraries
