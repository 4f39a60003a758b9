# Installs what the builder image lacks.
# PROGRAMS: words of the form PROGRAM:PACKAGE[,PACKAGE]. LIBC: glibc (apt) or musl (apk).
# COMPILES_C: 1 if a C compiler for the target is needed.
. /chainbake/library.sh

packages=
[ -s /etc/ssl/certs/ca-certificates.crt ] || packages=ca-certificates
for entry in $PROGRAMS; do
  command -v "${entry%%:*}" >/dev/null || packages="$packages $(echo "${entry#*:}" | tr , ' ')"
done

if [ "$COMPILES_C" = 1 ] && crossing; then
  [ "$LIBC" = glibc ] ||
    fail "an Alpine builder cannot cross-compile C for $TARGETARCH. Build on a $TARGETARCH runner, use a Debian builder image, or set builder.emulation = true"
  command -v "$triple-g++" >/dev/null || packages="$packages g++-$(echo "$triple" | tr _ -) libc6-dev-$debian-cross"
fi
[ -n "$packages" ] || exit 0

# shellcheck disable=SC2086
if [ "$LIBC" = musl ]; then
  apk add --no-cache $packages
else
  apt="apt-get -qq -o Acquire::Retries=5 -o Acquire::http::Timeout=60 -o Dpkg::Use-Pty=0"
  $apt update
  DEBIAN_FRONTEND=noninteractive $apt -o Dpkg::Options::=--force-unsafe-io install --no-install-recommends $packages
fi
