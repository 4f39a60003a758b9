import type { BuildSpec, Text } from '../formats/spec.js'
import type { Flavours } from '../recipe/dimensions.js'
import type { HostVariable } from '../recipe/host-variables.js'
import type { Edition } from '../recipe/recipe.js'
import { parseTemplate, type TemplatePart } from '../recipe/template.js'
import { entryOf } from '../toml/table.js'

const DEFAULT_ROOT = '/workspace'

/** Means the same wherever it stands in a script. */
const HARMLESS = /^(?!-)[\w@%+=:,./-]*$/
const MAX_TEXT_LENGTH = 1024 * 1024

type Definition = { value: string } | { template: string } | { shell: string } | { late: string }

/** Fills in the templates of one recipe, version and set of flavours. */
export interface Scope {
  provide(values: Partial<Record<HostVariable, string>>): void
  /** For a key that must be known in plan. */
  plain(template: string): string
  /** The same, leaving out what is not known yet. */
  preview(template: string): string
  text(template: string): Text
  script(template: string): Text
  /** The names of the variables that have been read. */
  read: Set<string>
  /** What the holes handed out so far refer to. */
  variables: BuildSpec['variables']
}

/** Later entries win: profiles over flavours over [variables]. */
function definitionsOf({ tables }: Edition, flavours: Flavours): Map<string, Definition> {
  const definitions = new Map<string, Definition>()
  const directory = tables.scrapper?.directory?.replace(/\{\{\s*repository_path\s*\}\}/g, DEFAULT_ROOT)
  definitions.set('binary_name', { value: tables.header.binary_name })
  definitions.set('repository_path', { template: directory ?? DEFAULT_ROOT })
  for (const [name, value] of Object.entries(tables.variables ?? {})) {
    definitions.set(name, typeof value === 'string' ? { template: value } : value)
  }
  for (const [name, chosen] of Object.entries(flavours)) definitions.set(name, { value: [chosen].flat().join(',') })
  for (const [dimension, chosen] of Object.entries(flavours)) {
    const profiles = [chosen].flat().map((value) => entryOf(entryOf(tables.profiles, dimension), value) ?? {})
    for (const [name, template] of profiles.flatMap(Object.entries)) definitions.set(name, { template })
  }
  definitions.set('architecture', { late: 'HOST_ARCH' })
  for (const late of ['HOST_ARCH', 'TARGETARCH']) definitions.set(late, { late })
  return definitions
}

/** Joins neighbouring literals, so that text without holes is a plain string. */
export function joinText(parts: (Text | TemplatePart)[]): Text {
  const joined: TemplatePart[] = []
  for (const part of parts.flat()) {
    const last = joined.at(-1)
    if (typeof part === 'string' && typeof last === 'string') joined[joined.length - 1] = last + part
    else if (part !== '') joined.push(part)
  }
  return joined.every((part) => typeof part === 'string') ? joined.join('') : joined
}

export function createScope(edition: Edition, flavours: Flavours): Scope {
  const definitions = definitionsOf(edition, flavours)
  const read = new Set<string>()
  const variables: BuildSpec['variables'] = {}
  const expanded = new Map<string, Text>()
  const open = new Set<string>()

  function expand(name: string): Text {
    const definition = definitions.get(name)
    if (!definition)
      throw edition.refuse(
        [],
        `{{${name}}} has no value for this version and these flavours; define it, or use another`,
      )
    if (open.has(name)) throw edition.refuse(['variables', name], 'is defined in terms of itself; break the circle')
    read.add(name)
    if ('value' in definition) return definition.value
    if ('late' in definition) return [{ variable: definition.late }]
    open.add(name)
    try {
      if ('shell' in definition && !Object.hasOwn(variables, name))
        variables[name] = { shell: script(definition.shell) }
      const value = 'shell' in definition ? [{ variable: name }] : (expanded.get(name) ?? text(definition.template))
      if (JSON.stringify(value).length > MAX_TEXT_LENGTH)
        throw edition.refuse(['variables', name], 'grows beyond 1 MiB')
      expanded.set(name, value)
      return value
    } finally {
      open.delete(name)
    }
  }

  function fill(template: string, lookUp: (name: string) => Text): Text {
    return joinText(parseTemplate(template).map((part) => (typeof part === 'string' ? part : lookUp(part.variable))))
  }

  function text(template: string): Text {
    return fill(template, expand)
  }

  function script(template: string): Text {
    return fill(template, (name) => {
      const parts = [expand(name)].flat()
      return parts.map((part, index) => {
        if (typeof part !== 'string' || HARMLESS.test(part)) return part
        const variable = parts.length === 1 ? name : `${name}__${index}`
        variables[variable] = { value: part }
        return { variable }
      })
    })
  }

  function preview(template: string, seen = new Map<string, string>()): string {
    const known = (name: string) => {
      const definition = definitions.get(name)
      if (!definition || !('template' in definition)) return definition && 'value' in definition ? definition.value : ''
      if (!seen.has(name)) seen.set(name, preview(definition.template, seen.set(name, '')).slice(0, MAX_TEXT_LENGTH))
      return seen.get(name) ?? ''
    }
    return String(fill(template, known))
  }

  return {
    provide(values) {
      for (const [name, value] of Object.entries(values)) if (value !== undefined) definitions.set(name, { value })
    },
    plain(template) {
      const value = text(template)
      if (typeof value === 'string') return value
      throw edition.refuse(
        [],
        `${JSON.stringify(template)} must be known before the build; use no shell or platform variable in it`,
      )
    },
    preview,
    text,
    script,
    read,
    variables,
  }
}
