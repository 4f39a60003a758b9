import type { Method } from '../../formats/spec.js'
import { SCRIPTS_FOLDER } from '../scripts.js'
import { quote } from '../shell.js'

const WRAPPER = `${SCRIPTS_FOLDER}/module-versions.sh`

/** Lines that make each `go build` after them, also in a Makefile, record the versions of the chain's own modules. */
export function recordModuleVersions({ moduleVersions }: Method<'go'>): string[] {
  if (moduleVersions === undefined) return []
  const entries = Object.entries(moduleVersions).map(([path, version]) => `${path}@${version}`)
  return [
    `chmod +x ${WRAPPER}`,
    `export CHAINBAKE_MODULE_VERSIONS=${quote(entries.join(' '))}`,
    // Ours comes first, so that a -toolexec in the recipe's own flags wins.
    `export GOFLAGS="-toolexec=${WRAPPER} $(go env GOFLAGS)"`,
  ]
}
