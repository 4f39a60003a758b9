# Go ignores an -X flag whose path is wrong. These functions find out, for the checks' report. Reads BUILD_TAGS.

# list_go_files ARGUMENT... notes the source files of the packages that `go list` finds.
list_go_files() {
  # shellcheck disable=SC2016
  line='{{if eq $p.Name "main"}}main{{else}}{{$p.ImportPath}}{{end}} {{$p.Dir}}/{{$f}}{{"\n"}}'
  format="{{\$p := .}}{{range \$f := .GoFiles}}$line{{end}}{{range \$f := .CgoFiles}}$line{{end}}"
  # shellcheck disable=SC2086
  go list -e $no_vcs -tags "$BUILD_TAGS" -f "$format" "$@" >/tmp/go-files
}

# After gofmt, a package-level variable starts a `var` line, or a line one tab deep in a `var (` block.
variables_of_package() {
  name=$1 awk '$1 == ENVIRON["name"] { print substr($0, length($1) + 2) }' /tmp/go-files |
    while read -r file; do gofmt "$file"; done | awk '
      /^var \($/ { block = 1; next }
      /^\)/ { block = 0 }
      (block && sub(/^\t/, "")) || sub(/^var /, "") {
        if (!match($0, /^[A-Za-z_][A-Za-z0-9_]*(, [A-Za-z_][A-Za-z0-9_]*)*/)) next
        names = substr($0, 1, RLENGTH)
        gsub(/, /, "\n", names)
        print names
      }'
}

# report_variable PACKAGE.NAME [VALUE]. With a VALUE, that must be in the binary too.
report_variable() {
  if ! variables_of_package "${1%.*}" | grep -Fxq -e "${1##*.}"; then
    echo missing
  elif [ $# -eq 2 ] && ! grep -aFq -e "$2" /out/bin/*; then
    echo unused
  else
    echo found
  fi >>/out/report/linker
}
