import { type BuildSpec, wasmvmOf } from '../formats/spec.js'
import { bootScript } from './boot.js'
import { pinned, runStep } from './instructions.js'
import { STAGES } from './options.js'
import { declarations, quote, scriptSource, sh } from './shell.js'

const FOLDER = '/.chainbake'
const COMMAND_SECONDS = 300

/** Something to run in the image. It leaves `<id>.code` and `<id>.log` in the report. */
export interface RunCheck {
  id: 'home' | 'run' | 'wasmvm' | 'boot' | `command-${number}`
  script: string
  seconds: number
}

export function runChecksOf(spec: BuildSpec): RunCheck[] {
  const { checks } = spec
  const trial = (id: RunCheck['id'], script: string, seconds = COMMAND_SECONDS) => ({ id, script, seconds })
  const run = ['"$BINARY"', ...checks.run.args.map(quote)].join(' ')
  const knowsWasmvm = wasmvmOf(spec)?.libraryVersion !== undefined
  return [
    trial('home', 'touch "$HOME/.write-check"; rm "$HOME/.write-check"; echo "uid $(id -u) can write to $HOME"'),
    // The shell gives 126 and above for a program that could not start or that a signal ended.
    trial('run', checks.run.anyStatus ? `${run} || [ $? -lt 126 ]` : run),
    ...(knowsWasmvm ? [trial('wasmvm', '"$BINARY" query wasm libwasmvm-version')] : []),
    ...checks.commands.map((command, index) => trial(`command-${index}`, scriptSource(command))),
    ...(checks.boot ? [trial('boot', bootScript(checks.boot), checks.boot.timeoutSeconds)] : []),
  ]
}

/** Runs the finished image as its own user, without a network. Its tools are mounted, as it may have no shell. */
export function runChecksStages(spec: BuildSpec): string[] {
  const { commands, boot } = spec.checks
  const prelude = sh`
cd "\${HOME:-/}" 2>/dev/null
export PATH="$PATH:${FOLDER}/bin" HOST_ARCH TARGETARCH
report=${FOLDER}/report
export BINARY="$(sed -n 's/^path //p' $report/program-0)"
trial() {
  ${FOLDER}/bin/timeout -s KILL "$2" ${FOLDER}/bin/sh -e -o pipefail -c "$3" > "$report/$1.log" 2>&1 </dev/null
  echo $? > "$report/$1.code"
}`
  return [
    `FROM ${pinned(spec, spec.checks.shellImage)} AS shell`,
    '',
    `FROM runtime AS ${STAGES.exercise}`,
    'ARG TARGETARCH HOST_ARCH',
    `COPY --from=inspect /checks ${FOLDER}`,
    `SHELL ["${FOLDER}/bin/sh", "-c"]`,
    runStep(
      'RUN_CHECKS',
      [
        prelude,
        ...declarations(spec, [...commands, boot?.setup ?? ''], '$report/variables'),
        ...runChecksOf(spec).map(({ id, seconds, script }) => `trial ${id} ${seconds} ${quote(script)}`),
      ],
      ['--network=none', `--mount=from=shell,source=/bin,target=${FOLDER}/bin`],
    ),
  ]
}

export const RUN_CHECKS_REPORT = `${FOLDER}/report`
