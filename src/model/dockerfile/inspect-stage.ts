import type { BuildSpec } from '../formats/spec.js'
import { runStep } from './instructions.js'
import { LOAD_LIBRARY } from './library.js'
import { quote, sh, VARIABLES_FOLDER } from './shell.js'
import { shellVariablesOf } from './traits.js'

/** The main binary first, then the others, and an entrypoint that is none of them. */
export function programsOf(spec: BuildSpec): string[] {
  const entrypoint = spec.method.kind === 'dockerfile' ? [] : spec.runtime.entrypoint.slice(0, 1)
  return [...new Set([...spec.binaries.map(({ dest }) => dest), ...entrypoint])]
}

// Prints `fact value` lines. Judging them is left to the runner, so that one bad image does not stop the others.
const INSPECT = sh`
locate() {
  for folder in '' /usr/local/sbin/ /usr/local/bin/ /usr/sbin/ /usr/bin/ /sbin/ /bin/; do
    if [ -z "$folder" ]; then path=$1; else path=$folder\${1##*/}; fi
    if [ -f "/image$(inside "$path")" ]; then return; fi
  done
  return 1
}
missing_libraries() (
  folder=\${1%/*}
  for name in $(needed "$1"); do
    if grep -Fxq -e "$name" /tmp/seen; then continue; fi
    echo "$name" >> /tmp/seen
    if found=$(image_library "$name" "$(runpath "$1" "\${folder#/image}")"); then missing_libraries "$found"; else echo "missing $name"; fi
  done
)
inspect() {
  locate "$1" || return 0
  file=/image$(inside "$path")
  echo "path $path"
  [ ! -x "$file" ] || echo "executable yes"
  if is_elf "$file"; then
    echo "machine $(elf_machine "$file")"
    loader=$(readelf -lW "$file" | sed -n 's/.*program interpreter: \(.*\)\]/\1/p')
    [ -n "$loader" ] || return 0
    echo "loader $loader"
    [ -f "/image$(inside "$loader")" ] || echo "missing $loader"
    echo "\${loader##*/}" > /tmp/seen
    missing_libraries "$file"
  elif [ "$(head -c 2 "$file")" = '#!' ]; then
    set -f; set -- $(head -n 1 "$file" | cut -c3-) ''; set +f
    echo "shebang $*"
    [ -f "/image$(inside "$1")" ] || echo "missing $1"
    case $1 in */env) shift; [ "$1" != -S ] || shift; locate "$1" || echo "missing $1" ;; esac
  fi
}
install -d -m 777 /checks/report`

/** Reads the finished image's programs from outside, which works for any platform. */
export function inspectStage(spec: BuildSpec): string[] {
  const compiled = spec.method.kind !== 'dockerfile'
  const hasVariables = shellVariablesOf(spec).length > 0
  return [
    'FROM tools AS inspect',
    runStep(
      'INSPECT',
      [
        LOAD_LIBRARY,
        INSPECT,
        ...programsOf(spec).map((path, index) => `inspect ${quote(path)} > /checks/report/program-${index}`),
      ],
      ['--mount=from=runtime,target=/image'],
    ),
    ...(compiled ? ['COPY --from=build /out/report/ /checks/report/'] : []),
    ...(hasVariables ? [`COPY --from=source ${VARIABLES_FOLDER} /checks/report/variables`] : []),
  ]
}
