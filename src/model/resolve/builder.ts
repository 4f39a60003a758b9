import type { BuildSpec } from '../formats/spec.js'
import { entryOf } from '../toml/table.js'
import type { SpecInputs } from './inputs.js'
import { textTable } from './runtime.js'

/** Keys of `[builder.install]` that suit an image whose name matches none. */
const FAMILIES = { glibc: ['debian', 'ubuntu'], musl: ['alpine'] }

/** From a table, the script of the longest key that is in the image's name. */
function builderInstall({ id, tables, libc, log }: SpecInputs, image: string): string | undefined {
  const install = tables.builder?.install
  if (typeof install !== 'object') return install
  const inName = Object.keys(install).filter((key) => image.includes(key))
  const keys = [...inName.sort((a, b) => b.length - a.length), ...FAMILIES[libc]]
  const script = keys.map((key) => entryOf(install, key)).find((each) => each !== undefined)
  if (script === undefined) log.warn(`${id}: no key of [builder.install] is found in ${image}, so none is run.`)
  return script
}

function installScripts(inputs: SpecInputs, image: string): string[] {
  const { builder, scrapper } = inputs.tables
  const isScrapperReplaced = builder?.image !== undefined && scrapper?.image !== undefined
  const scrapperInstall = isScrapperReplaced ? undefined : scrapper?.install
  return [scrapperInstall, builderInstall(inputs, image)].flatMap((script) => script || [])
}

export function builderOf(inputs: SpecInputs, image: string, emulateAll: boolean): BuildSpec['builder'] {
  const { tables, scope, libc, root, directory, project } = inputs
  return {
    image,
    libc,
    install: installScripts(inputs, image).map(scope.script),
    root,
    directory,
    env: { ...(project?.outsideWorkspace ? { GOWORK: 'off' } : {}), ...textTable(inputs, tables.build?.env) },
    emulate: emulateAll || (tables.builder?.emulation ?? false),
  }
}
