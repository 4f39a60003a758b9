#!/usr/bin/env bash
# Real BuildKit, registries and git on loopback. See README.md.
set -euo pipefail
shopt -s inherit_errexit

SOURCE=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
LAB=$(realpath -m "${CHAINBAKE_LAB:-$HOME/.cache/chainbake-lab}")
for part in "$SOURCE"/shell/*.sh; do
  # shellcheck source=/dev/null
  source "$part"
done

# Several test runs may call `up` at once; they take turns.
take_lab() {
  ((EUID == 0)) || die "the lab runs containers and installs packages: run it as root"
  [[ $(uname -m) == x86_64 ]] || die "the lab needs an amd64 machine, not $(uname -m)"
  [[ $(go env GOVERSION) =~ ^go1\.26\.([89]|[1-9][0-9]) ]] || die "the samples need Go 1.26, from 1.26.8 on: put that on PATH"
  mkdir -p "$LAB"/{bin,builders,config,git,layers,logs,opt,releases,run,stamps,state,tmp}
  exec 9>"$LAB/run/lock"
  flock 9
  leave_lab_environment
  cd "$LAB"
}

install_all() {
  step system install_system_packages "${SYSTEM_PACKAGES[@]}"
  step credentials create_credentials "${EDGE_HOSTS[@]}"
  step servers copy_servers "$(hash_files "$SOURCE/servers")"
  start_package_mirror
  start_standin_registry
  in_parallel install_go_tools install_prebuilt_tools install_layers install_samples
  install_converter_modules
  install_tool_layers
  step images publish_images "$(hash_files "$SOURCE/images")" "$(hash_files "$LAB"/layers/*.json)" \
    "$EDGE" "$PACKAGE_MIRROR"
}

case ${1:-} in
  install)
    take_lab
    was_running=$(running_services)
    install_all
    [[ -n $was_running ]] || stop_services
    ;;
  up)
    take_lab
    install_all
    register_emulators
    start_services
    write_environment
    ;;
  down)
    take_lab
    remove_private_builders
    stop_services
    rm -rf --one-file-system "$LAB/scratch"
    ;;
  status) report_services ;;
  env) print_exports ;;
  builder-start) start_private_builder "${@:2}" ;;
  builder-remove) remove_private_builder "${@:2}" ;;
  *)
    echo "usage: lab.sh install | up | down | status | env" >&2
    echo "       lab.sh builder-start NAME [--no-emulator] | builder-remove NAME" >&2
    exit 2
    ;;
esac
