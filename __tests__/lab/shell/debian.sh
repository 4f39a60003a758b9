# shellcheck shell=bash
# Debian packages: for the machine itself, and unpacked for the lab alone.

# Nothing here starts a service. Daemons are unpacked into the lab instead.
SYSTEM_PACKAGES=(apache2-utils bzip2 ca-certificates gcc git isal jq libc6-dev libwrap0 lz4 make mmdebstrap
  openssh-client openssl python3-venv qemu-user-static runc shellcheck skopeo unzip zip zstd)
DEBIAN_KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

install_system_packages() {
  apt-get update
  DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends --no-upgrade \
    -o DPkg::Lock::Timeout=300 "$@"
}

debian_mirror() {
  # shellcheck disable=SC2016
  apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm' | sort -u | grep -m1 . ||
    die "apt has no source for Debian 12 (bookworm)"
}

# private_apt SUITE ARCH ARGUMENT... runs apt-get as if on an empty machine of that kind.
private_apt() {
  local state=$LAB/state/apt/$1-$2 suite=$1 arch=$2
  shift 2
  mkdir -p "$state"/{lists/partial,cache}
  echo "${APT_KIND:-deb} [signed-by=$DEBIAN_KEYRING] http://$PACKAGE_MIRROR/debian $suite main" >"$state/sources.$BASHPID"
  # Renamed into place, since another step's apt may be reading it.
  mv "$state/sources.$BASHPID" "$state/sources.list"
  flock "$state/lock" apt-get -q -o Dir::Etc::sourcelist="$state/sources.list" \
    -o Dir::Etc::sourceparts=- -o Dir::State::lists="$state/lists" -o Dir::State::status=/dev/null \
    -o Dir::State::extended_states="$state/extended_states" -o Dir::Cache="$state/cache" \
    -o APT::Architecture="$arch" -o APT::Architectures="$arch" -o APT::Sandbox::User=root \
    -o Acquire::IndexTargets::deb::DEP-11::DefaultEnabled=false -o Acquire::Languages=none \
    -o Acquire::GzipIndexes=false -o Acquire::http::Proxy::127.0.0.1=DIRECT "$@"
}

# fetch_debs SUITE ARCH PACKAGE... downloads into the current folder.
fetch_debs() {
  private_apt "$1" "$2" update
  private_apt "$1" "$2" download "${@:3}"
}

# fetch_source SUITE PACKAGE downloads a package's source into the current folder.
fetch_source() {
  APT_KIND=deb-src private_apt "$1" all update
  APT_KIND=deb-src private_apt "$1" all source --download-only "$2"
}

fetch_debs_with_dependencies() {
  mkdir -p partial
  private_apt "$1" "$2" update
  private_apt "$1" "$2" install -y --download-only --no-install-recommends \
    -o Dir::Cache::archives="$PWD" "${@:3}"
}

# Unpacks the current folder's packages into ROOT, running none of their scripts.
unpack_debs() {
  local deb
  mkdir -p "$1"
  for deb in *.deb; do dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$1"; done
}

# install_debian_programs SUITE PACKAGE FILE... puts a package's programs on the lab's PATH.
install_debian_programs() {
  fetch_debs "$1" amd64 "$2"
  unpack_debs root
  (cd root && install -t "$LAB/bin" "${@:3}")
}
