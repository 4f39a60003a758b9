import { suggestion } from '../../core/suggest.js'
import type { Fault } from '../toml/faults.js'
import type { KeyPath } from '../toml/lines.js'
import { entryOf, isTable } from '../toml/table.js'
import { copiesOf } from './copies.js'
import { dimensionsOf } from './dimensions.js'
import { HOST_VARIABLES, type KnownFrom, SECRET_VARIABLES } from './host-variables.js'
import type { Tables } from './recipe.js'
import { templateFault, variablesIn } from './template.js'
import { variableOrder } from './variable-order.js'

/** `shell` values come last: they need the source to be in the builder. */
type Stage = KnownFrom | 'shell'
const STAGES: Stage[] = ['name', 'source', 'build', 'shell']

const TOO_LATE: Record<Stage, string> = {
  name: '',
  source: 'is read from the source, after this key is needed',
  build: 'differs by platform, and this key cannot',
  shell: 'comes from a shell command, which runs after this key is needed',
}

/** The keys that take templates, each with the last stage whose values it can use. The first match counts. */
const TEMPLATE_KEYS: [RegExp, Stage][] = [
  [/^(image\.tag|scrapper\.directory|flavours\.images|build\.env\.(CGO_ENABLED|GOWORK)$)/, 'name'],
  [/^(build\.path|binaries\.\d+\.package)/, 'name'],
  [/^((scrapper|builder)\.image|(build|rust)\.flags|wasmvm\.url|binaries\.\d+\.dest)/, 'source'],
  [/^(image\.(entrypoint|cmd)|checks\.(args|boot\.denom))/, 'source'],
  [/^build\.upstream\.make_target/, 'source'],
  [/^(build\.upstream\.make_variables|libraries\..*\.url)/, 'build'],
  [/^((scrapper|builder)\.install|download\.url|dockerfile\.args)/, 'build'],
  [/^(variables|profiles|pre_build|labels|checks|image\.env|wasmvm\.archive|binaries\.\d+\.path)/, 'shell'],
  [/^build\.(command|env|linker\.(flags|variables))/, 'shell'],
]

interface Use {
  path: KeyPath
  template: string
  latest: Stage
}

function* usesIn(value: unknown, path: KeyPath): Generator<Use> {
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* usesIn(item, [...path, index])
  } else if (isTable(value)) {
    for (const [key, item] of Object.entries(value)) yield* usesIn(item, [...path, key])
  } else if (typeof value === 'string' && value.includes('{{')) {
    const key = path.join('.')
    const latest = TEMPLATE_KEYS.find(([pattern]) => pattern.test(key))?.[1]
    if (latest) yield { path, template: value, latest }
  }
}

/** Each variable's own stage, and the templates that can give it its value. */
function definitionsOf(tables: Tables): Map<string, { stage: Stage; templates: string[] }> {
  const definitions = new Map<string, { stage: Stage; templates: string[] }>()
  const define = (name: string, stage: Stage, ...templates: string[]) => definitions.set(name, { stage, templates })
  for (const name of ['binary_name', 'repository_path']) define(name, 'name')
  for (const [name, value] of Object.entries(tables.variables ?? {})) {
    if (typeof value === 'string') define(name, 'name', value)
    else define(name, 'shell', value.shell)
  }
  for (const name of dimensionsOf(tables).keys()) define(name, 'name')
  define('architecture', 'build')
  for (const profile of Object.values(tables.profiles ?? {}).flatMap((byValue) => Object.values(byValue))) {
    for (const [name, value] of Object.entries(profile)) {
      const before = definitions.get(name)
      define(name, before?.stage ?? 'name', ...(before?.templates ?? []), value)
    }
  }
  for (const [name, known] of Object.entries(HOST_VARIABLES)) define(name, known)
  return definitions
}

/** Every `{{variable}}` must exist, and be known by the time that its key is needed. */
export function* variableFaults(tables: Tables): Generator<Fault> {
  const definitions = definitionsOf(tables)
  const stages = new Map<string, number>()
  const circular = new Set<string>()

  const usedBy = (name: string) => definitions.get(name)?.templates.flatMap(variablesIn) ?? []

  /** The latest stage of a variable and of all that it uses. */
  function stageOf(start: string): number {
    const order = variableOrder(start, usedBy, (name) => stages.has(name))
    for (const name of order.circular) circular.add(name)
    for (const name of order.names) {
      let stage = STAGES.indexOf(definitions.get(name)?.stage ?? 'name')
      for (const used of usedBy(name)) stage = Math.max(stage, stages.get(used) ?? 0)
      stages.set(name, stage)
    }
    return stages.get(start) ?? 0
  }

  function faultOf(name: string, latest: Stage): string | undefined {
    if (SECRET_VARIABLES.includes(name)) {
      return `{{${name}}} is a secret and would end up in the image; git gets it automatically, also for build.private_modules`
    }
    if (!definitions.has(name)) return `there is no variable {{${name}}}; ${suggestion(name, definitions.keys())}`
    const stage = stageOf(name)
    if (circular.has(name)) return `{{${name}}} is defined in terms of itself; remove that reference`
    if (stage <= STAGES.indexOf(latest)) return undefined
    return `{{${name}}} ${TOO_LATE[STAGES[stage] ?? 'shell']}; use another value`
  }

  const copies = copiesOf(tables).flatMap(({ path, source, dest, type }): Use[] => [
    { path, template: source, latest: 'shell' },
    { path, template: dest, latest: type === 'entrypoint' || type === 'binary' ? 'source' : 'shell' },
  ])
  for (const { path, template, latest } of [...usesIn(tables, []), ...copies]) {
    const messages = variablesIn(template).map((name) => faultOf(name, latest))
    for (const message of [templateFault(template), ...messages]) {
      if (message) yield { path, message }
    }
  }
  yield* definitionFaults(tables)
}

function* definitionFaults(tables: Tables): Generator<Fault> {
  const reserved = (name: string) => Object.hasOwn(HOST_VARIABLES, name) || SECRET_VARIABLES.includes(name)
  for (const name of Object.keys(tables.variables ?? {}).filter(reserved)) {
    yield { path: ['variables', name], message: 'chainbake sets this variable; choose another name' }
  }
  // Report now that one network lacks a consensus constant, and not later when that network is built.
  for (const [dimension, { available, default: chosen }] of dimensionsOf(tables)) {
    const profiles = entryOf(tables.profiles, dimension) ?? {}
    const names = new Set(Object.values(profiles).flatMap((profile) => Object.keys(profile)))
    for (const name of names) {
      const path = ['profiles', dimension]
      if (reserved(name)) yield { path, message: `chainbake sets ${name}; choose another name` }
      const lacking = available.filter((value) => entryOf(entryOf(profiles, value), name) === undefined)
      const hasDefault = entryOf(tables.variables, name) !== undefined
      if (lacking.length === 0 || Array.isArray(chosen) || hasDefault) continue
      const message = `${name} has no value for ${lacking.join(', ')}; add it there, or a default in [variables]`
      yield { path, message }
    }
  }
}
