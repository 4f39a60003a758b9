import type { BuildSpec, Method } from '../../formats/spec.js'
import { SCRIPTS_FOLDER } from '../scripts.js'
import { quote } from '../shell.js'

const WRAPPER = `${SCRIPTS_FOLDER}/module-versions.sh`

/**
 * With GOFLAGS in the environment, make skips a Makefile's `GOFLAGS ?= …` and exports its `GOFLAGS := …`, which Go
 * may refuse. So a recipe's command gets the flags from Go's settings file, unless the environment would hide that.
 */
function setGoFlags({ command }: BuildSpec, flags: string): string {
  const exported = `export GOFLAGS=${flags}`
  if (command === undefined) return exported
  return `{ [ -z "\${GOFLAGS:-}" ] && go env -w GOFLAGS=${flags}; } || ${exported}`
}

/** Lines that make each `go build` after them, also in a Makefile, record the versions of the chain's own modules. */
export function recordModuleVersions(spec: BuildSpec, { moduleVersions }: Method<'go'>): string[] {
  if (moduleVersions === undefined) return []
  const entries = Object.entries(moduleVersions).map(([path, version]) => `${path}@${version}`)
  return [
    `chmod +x ${WRAPPER}`,
    `export CHAINBAKE_MODULE_VERSIONS=${quote(entries.join(' '))}`,
    // Ours comes first, so that a -toolexec in the recipe's own flags wins.
    setGoFlags(spec, `"-toolexec=${WRAPPER} $(go env GOFLAGS)"`),
  ]
}
