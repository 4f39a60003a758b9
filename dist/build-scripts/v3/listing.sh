# Is loaded after dependencies.sh, and replaces its list_dependencies. Reads $around_listing, a command that is given
# the listing command to run.

# list_once TAGS ARGUMENT... writes a line for each embedded file, each package with linker flags, each package of a
# module, and each package that Go could not load.
# shellcheck disable=SC2016
list_once() {
  tags=$1
  shift
  embedded='{{$p := .}}{{range .EmbedFiles}}embed {{$p.Dir}}/{{.}}{{"\n"}}{{end}}'
  # Go before 1.16 embeds nothing.
  case $(go help list) in *EmbedFiles*) ;; *) embedded= ;; esac
  linked='{{if .CgoLDFLAGS}}link {{.ImportPath}} {{join .CgoLDFLAGS " "}}{{"\n"}}{{end}}'
  found='{{if .Error}}unloaded {{.ImportPath}}{{else if .Module}}package {{.Module.Path}} {{.Dir}}{{end}}'
  # shellcheck disable=SC2086
  go list -e -deps $no_vcs -tags "$tags" -f "$embedded$linked$found" "$@" >/tmp/dependencies
}

list_dependencies() { ${around_listing:-} list_once "$@"; }
