import { escapeTemplate } from '../../model/recipe/template.js'
import type { LinkerFlag, Makefile } from './makefile.js'

const SDK = 'github.com/cosmos/cosmos-sdk/version.'
/** Every build sets these from the tag, the go.mod and the flavours. */
const BUILT_IN =
  /^github\.com\/(cosmos\/cosmos-sdk\/(version\.(Version|Commit|BuildTags)|types\.DBBackend)|(cometbft\/cometbft|tendermint\/tendermint)\/version\.TMCoreSemVer)$/

export interface CarriedFlags {
  variables: Record<string, string>
  /** Those whose value is fixed text, which upstream may change in a later release. */
  constants: string[]
  /** Each as `file:line: -X name=value (reason)`. */
  left: string[]
}

function templateOf({ value, written }: LinkerFlag, { stripsV }: Makefile): string | undefined {
  if (/^\$[({](\w+_)?VERSION[)}]$/.test(written) && !/TM|COMET|SDK|WASM|GO_/.test(written)) {
    return stripsV ? '{{BARE_VERSION}}' : '{{SEMVER_TAG}}'
  }
  if (/^\$[({](GIT_)?(COMMIT|REVISION)[)}]$/.test(written)) return '{{COMMIT}}'
  return value.includes('$') ? undefined : escapeTemplate(value)
}

/** A flag is carried over only when every build has it with one value that can be known without running make. */
export function carryLinkerFlags(makefile: Makefile, binary: string): CarriedFlags {
  const { linkerFlags: flags, stripsV } = makefile
  const carried: CarriedFlags = { variables: {}, constants: [], left: [] }
  if (stripsV && flags.some(({ name }) => name === `${SDK}Version`)) {
    carried.variables[`${SDK}Version`] = '{{BARE_VERSION}}'
  }
  // Targets often repeat one another's flags.
  const isFirst = (flag: LinkerFlag) =>
    flag === flags.find(({ name, value }) => name === flag.name && value === flag.value)
  for (const flag of flags.filter(isFirst)) {
    const { name, value, where } = flag
    const template = templateOf(flag, makefile)
    if (BUILT_IN.test(name) || (name === `${SDK}AppName` && value === binary)) continue
    const varies = flags.some((other) => other.name === name && other.value !== value)
    const isAlways = flags.some((other) => other.name === name && other.always)
    if (isAlways && !varies && template !== undefined && /^[\w.~/+-]+\.\w+$/.test(name)) {
      if (!template.includes('{{') && !name.startsWith(SDK)) {
        carried.constants.push(name)
      }
      carried.variables[name] = template
    } else {
      const reason = isAlways && !varies ? 'only make can work it out' : 'it depends on a condition or a target'
      carried.left.push(`${where}: -X ${name}=${value} is not carried over, since ${reason}`)
    }
  }
  return carried
}
