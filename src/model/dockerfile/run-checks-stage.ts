import { type BuildSpec, wasmvmOf } from '../formats/spec.js'
import { pinned, runStep } from './instructions.js'
import { STAGES } from './options.js'
import { assignments } from './scripts.js'
import { declarations, quote, scriptSource } from './shell.js'

const FOLDER = '/.chainbake'
const COMMAND_SECONDS = 300

/** Something to run in the image. It leaves `<id>.code` and `<id>.log` in the report. */
export interface RunCheck {
  id: 'home' | 'run' | 'wasmvm' | 'boot' | `command-${number}`
  script: string
  seconds: number
}

function bootScript({ denom, dbBackend, setup }: NonNullable<BuildSpec['checks']['boot']>): string {
  const inputs = { DENOM: denom, DB_BACKEND: dbBackend, SETUP: setup === undefined ? undefined : scriptSource(setup) }
  return [...assignments(inputs), `. ${FOLDER}/boot.sh`].join('\n')
}

export function runChecksOf(spec: BuildSpec): RunCheck[] {
  const { checks } = spec
  const check = (id: RunCheck['id'], script: string, seconds = COMMAND_SECONDS) => ({ id, script, seconds })
  const run = ['"$BINARY"', ...checks.run.args.map(quote)].join(' ')
  const knowsWasmvm = wasmvmOf(spec)?.libraryVersion !== undefined
  return [
    check('home', 'touch "$HOME/.write-check"; rm "$HOME/.write-check"; echo "uid $(id -u) can write to $HOME"'),
    // The shell gives 126 and above for a program that could not start or that a signal ended.
    check('run', checks.run.anyStatus ? `${run} || [ $? -lt 126 ]` : run),
    ...(knowsWasmvm ? [check('wasmvm', '"$BINARY" query wasm libwasmvm-version')] : []),
    ...checks.commands.map((command, index) => check(`command-${index}`, scriptSource(command))),
    ...(checks.boot ? [check('boot', bootScript(checks.boot), checks.boot.timeoutSeconds)] : []),
  ]
}

/** Runs the finished image as its own user, without a network. Its tools are mounted, as it may have no shell. */
export function runChecksStages(spec: BuildSpec): string[] {
  const { commands, boot } = spec.checks
  return [
    `FROM ${pinned(spec, spec.checks.shellImage)} AS shell`,
    '',
    `FROM runtime AS ${STAGES.runChecks}`,
    'ARG TARGETARCH HOST_ARCH',
    `COPY --from=inspect /checks ${FOLDER}`,
    `SHELL ["${FOLDER}/bin/sh", "-c"]`,
    runStep(
      'RUN_CHECKS',
      [
        `. ${FOLDER}/run.sh`,
        ...declarations(spec, [...commands, boot?.setup ?? ''], '$report/variables'),
        ...runChecksOf(spec).map(({ id, seconds, script }) => `check ${id} ${seconds} ${quote(script)}`),
      ],
      ['--network=none', `--mount=from=shell,source=/bin,target=${FOLDER}/bin`],
    ),
  ]
}

export const RUN_CHECKS_REPORT = `${FOLDER}/report`
