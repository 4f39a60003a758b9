import type { BuildSpec } from '../formats/spec.js'
import { entryOf } from '../toml/table.js'
import type { SpecInputs } from './inputs.js'
import { textTable } from './runtime.js'

/** Keys of `[builder.install]` that suit an image whose name matches none. */
const FAMILIES = { glibc: ['debian', 'ubuntu'], musl: ['alpine'] }

function installScripts({ id, tables: { builder, scrapper }, libc, log }: SpecInputs, image: string): string[] {
  const isScrapperReplaced = builder?.image !== undefined && scrapper?.image !== undefined
  let install = builder?.install
  if (typeof install === 'object') {
    const table = install
    const named = Object.keys(table)
      .filter((key) => image.includes(key))
      .sort((a, b) => b.length - a.length)
    install = [...named, ...FAMILIES[libc]].map((key) => entryOf(table, key)).find((script) => script !== undefined)
    if (install === undefined) log.warn(`${id}: no key of [builder.install] is found in ${image}, so none is run.`)
  }
  return [isScrapperReplaced ? '' : scrapper?.install, install].flatMap((script) => script || [])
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
