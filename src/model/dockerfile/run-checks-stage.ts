import type { BootCheckSpec } from '../formats/checks.js'
import { type BuildSpec, wasmvmOf } from '../formats/spec.js'
import { pinned, runStep } from './instructions.js'
import { STAGES } from './options.js'
import { assignments } from './scripts.js'
import { declarations, quote, scriptSource } from './shell.js'

const FOLDER = '/.chainbake'
const COMMAND_SECONDS = 300
/** For a question that a program may not understand, and answer by starting its work. */
const PROBE_SECONDS = 30
const HOME_SCRIPT = 'touch "$HOME/.write-check"; rm "$HOME/.write-check"; echo "uid $(id -u) can write to $HOME"'

/** A line that runs a script in the image, and leaves `<id>.code` and `<id>.log` in the report. */
function checkLine(id: string, script: string, seconds = COMMAND_SECONDS): string {
  return `check ${id} ${seconds} ${quote(script)}`
}

function bootLine({ denom, dbBackend, setup, level, timeoutSeconds }: BootCheckSpec): string {
  const source = setup === undefined ? undefined : scriptSource(setup)
  const inputs = assignments({ LEVEL: level ?? 'required', DENOM: denom, DB_BACKEND: dbBackend, SETUP: source })
  return checkLine('boot', [...inputs, `. ${FOLDER}/boot.sh`].join('\n'), timeoutSeconds)
}

function checkLines(spec: BuildSpec): string[] {
  const { run, commands, boot, contract } = spec.checks
  const lines = [checkLine('home', HOME_SCRIPT), checkLine('run', ['program', ...run.args.map(quote)].join(' '))]
  if (boot || run.ownVersion !== undefined) lines.push(checkLine('help', 'program --help', PROBE_SECONDS))
  if (run.ownVersion !== undefined) {
    lines.push(checkLine('version', run.anyStatus ? 'listed_version' : 'plain_version', PROBE_SECONDS))
  }
  if (wasmvmOf(spec)?.libraryVersion !== undefined) {
    lines.push(checkLine('wasmvm', 'program query wasm libwasmvm-version'))
  }
  for (const [index, command] of commands.entries()) {
    lines.push(checkLine(`command-${index}`, `recipe_script ${quote(scriptSource(command))}`))
  }
  if (boot) lines.push(bootLine(boot))
  if (contract && contract !== 'off') lines.push(checkLine('contract', `. ${FOLDER}/contract.sh`))
  return [...lines, 'stop_node']
}

/** Runs the finished image as its own user, without a network. Its tools are mounted, as it may have no shell. */
export function runChecksStages(spec: BuildSpec): string[] {
  const { commands, boot } = spec.checks
  return [
    `FROM ${pinned(spec, spec.checks.shellImage)} AS shell`,
    '',
    `FROM runtime AS ${STAGES.runChecks}`,
    'ARG BUILDARCH TARGETARCH HOST_ARCH',
    `COPY --from=inspect /checks ${FOLDER}`,
    `SHELL ["${FOLDER}/bin/sh", "-c"]`,
    runStep(
      'RUN_CHECKS',
      [
        `. ${FOLDER}/run.sh`,
        ...declarations(spec, [...commands, boot?.setup ?? ''], '$REPORT/variables'),
        ...checkLines(spec),
      ],
      ['--network=none', `--mount=from=shell,source=/bin,target=${FOLDER}/bin`],
    ),
  ]
}

export const RUN_CHECKS_REPORT = `${FOLDER}/report`
