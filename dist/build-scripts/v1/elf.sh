# Reads programs and libraries of any architecture, without running them.

is_elf() { [ "$(od -An -tx1 -N4 "$1" | tr -d ' ')" = 7f454c46 ]; }
elf_machine() { od -An -tu1 -j5 -N15 "$1" | awk '{ print $1 == 1 ? $14 + 256 * $15 : 256 * $14 + $15 }'; }
needed() { readelf -dW "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'; }

# runpath FILE ORIGIN prints the folders in which FILE looks for its libraries first.
runpath() {
  readelf -dW "$1" | sed -n 's/.*(R\(UN\)\{0,1\}PATH).*\[\(.*\)\]/\2/p' | tr : ' ' |
    sed "s|[$]{\{0,1\}ORIGIN}\{0,1\}|$2|g"
}

# inside PATH prints where PATH leads in the image mounted at /image. Its absolute links must not leave it.
inside() (
  rest=$1 at='' links=0
  while [ -n "$rest" ]; do
    part=${rest%%/*}
    case $rest in */*) rest=${rest#*/} ;; *) rest= ;; esac
    case $part in
      '' | .) continue ;;
      ..) at=${at%/*} && continue ;;
    esac
    if [ -L "/image$at/$part" ] && [ $((links += 1)) -le 40 ]; then
      link=$(readlink "/image$at/$part")
      rest=$link/$rest
      case $link in /*) at= ;; esac
    else
      at=$at/$part
    fi
  done
  printf '%s\n' "$at"
)

# image_library NAME [FOLDERS] prints the path of a library for the target in /image, or fails.
image_library() (
  for folder in ${2:-} $library_folders; do
    found=/image$(inside "$folder/$1")
    if [ -f "$found" ] && [ "$(elf_machine "$found")" = "$elf" ]; then
      echo "$found"
      exit
    fi
  done
  exit 1
)
