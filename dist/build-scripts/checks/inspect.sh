# Reads the programs of the image in /image from outside, which works for any platform.
# For each argument, writes `fact value` lines to the report. The runner gives the results, so that one bad image
# does not stop the others.
. /chainbake/library.sh
. /chainbake/elf.sh

# locate PROGRAM sets $path, or fails.
locate() {
  for folder in '' /usr/local/sbin/ /usr/local/bin/ /usr/sbin/ /usr/bin/ /sbin/ /bin/; do
    if [ -z "$folder" ]; then path=$1; else path=$folder${1##*/}; fi
    if [ -f "/image$(inside "$path")" ]; then return; fi
  done
  return 1
}

# missing_versions FILE NAME LIBRARY prints the symbol versions, such as GLIBC_2.38, that FILE needs from the library
# of that name and that LIBRARY lacks. A library with no versions at all is accepted, as it is by the loaders.
missing_versions() {
  readelf -VW "$3" | sed -n 's/.* Index: .* Name: //p' >/tmp/versions
  [ -s /tmp/versions ] || return 0
  readelf -VW "$1" |
    awk -v library="$2" '$4 == "File:" { file = $5 } file == library && $2 == "Name:" && $5 != "WEAK" { print $3 }' |
    grep -Fvx -f /tmp/versions | while read -r version; do echo "missing $version of $2"; done || true
}

missing_libraries() (
  folder=${1%/*}
  for name in $(needed "$1"); do
    found=$(image_library "$name" "$(runpath "$1" "${folder#/image}")") || found=
    [ -z "$found" ] || missing_versions "$1" "$name" "$found"
    if grep -Fxq -e "$name" /tmp/seen; then continue; fi
    echo "$name" >>/tmp/seen
    if [ -n "$found" ]; then
      missing_libraries "$found"
    else
      echo "missing $name"
    fi
  done
)

inspect_binary() {
  echo "machine $(elf_machine "$1")"
  loader=$(readelf -lW "$1" | sed -n 's/.*program interpreter: \(.*\)\]/\1/p')
  [ -n "$loader" ] || return 0
  echo "loader $loader"
  [ -f "/image$(inside "$loader")" ] || echo "missing $loader"
  echo "${loader##*/}" >/tmp/seen
  missing_libraries "$1"
}

inspect_script() {
  set -f
  # shellcheck disable=SC2046
  set -- $(head -n 1 "$1" | cut -c3-) ''
  set +f
  echo "shebang $*"
  [ -f "/image$(inside "$1")" ] || echo "missing $1"
  case $1 in
    */env)
      shift
      [ "$1" != -S ] || shift
      locate "$1" || echo "missing $1"
      ;;
  esac
}

inspect() {
  locate "$1" || return 0
  file=/image$(inside "$path")
  echo "path $path"
  [ ! -x "$file" ] || echo "executable yes"
  if is_elf "$file"; then
    inspect_binary "$file"
  elif [ "$(head -c 2 "$file")" = '#!' ]; then
    inspect_script "$file"
  fi
}

install -d -m 777 /checks/report
index=0
for program; do
  inspect "$program" >/checks/report/program-$index
  index=$((index + 1))
done
