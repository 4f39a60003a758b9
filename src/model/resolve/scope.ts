import { asList } from '../../core/lists.js'
import type { BuildSpec, ScriptText, Text } from '../formats/spec.js'
import type { Flavours } from '../recipe/dimensions.js'
import type { HostVariable } from '../recipe/host-variables.js'
import type { Edition } from '../recipe/recipe.js'
import { parseTemplate, type TemplatePart, variablesIn } from '../recipe/template.js'
import { variableOrder } from '../recipe/variable-order.js'
import { entryOf, pathTo } from '../toml/table.js'
import { canBePasted, quoteHoles } from './script/quoting.js'

const DEFAULT_ROOT = '/workspace'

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
  script(template: string): ScriptText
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
  for (const [name, chosen] of Object.entries(flavours)) definitions.set(name, { value: asList(chosen).join(',') })
  for (const [dimension, chosen] of Object.entries(flavours)) {
    const profiles = asList(chosen).map((value) => entryOf(entryOf(tables.profiles, dimension), value) ?? {})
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

  function usedBy(name: string): string[] {
    const definition = definitions.get(name)
    if (definition && 'template' in definition) return variablesIn(definition.template)
    if (definition && 'shell' in definition) return variablesIn(definition.shell)
    return []
  }

  /** The variables that this one uses must be expanded already. */
  function expandOne(name: string): Text {
    const definition = definitions.get(name)
    if (!definition) {
      const fix = 'define it, or use another'
      throw edition.refuse([], `{{${name}}} has no value for this version and these flavours; ${fix}`)
    }
    read.add(name)
    if ('value' in definition) return definition.value
    if ('late' in definition) return [{ variable: definition.late }]
    if ('shell' in definition) variables[name] = { shell: script(definition.shell) }
    const value = 'shell' in definition ? [{ variable: name }] : text(definition.template)
    if (JSON.stringify(value).length > MAX_TEXT_LENGTH) throw edition.refuse(['variables', name], 'grows beyond 1 MiB')
    expanded.set(name, value)
    return value
  }

  function expand(name: string): Text {
    const known = expanded.get(name)
    if (known !== undefined) return known
    const order = variableOrder(name, usedBy, (other) => expanded.has(other))
    const [circular] = order.circular
    if (circular) throw edition.refuse(['variables', circular], 'is defined in terms of itself; remove that reference')
    for (const used of order.names.slice(0, -1)) expandOne(used)
    return expandOne(name)
  }

  function fill(template: string, lookUp: (name: string) => Text): Text {
    return joinText(parseTemplate(template).map((part) => (typeof part === 'string' ? part : lookUp(part.variable))))
  }

  function text(template: string): Text {
    return fill(template, expand)
  }

  function script(template: string): ScriptText {
    const parts: Text[] = []
    let before = ''
    for (const part of parseTemplate(template)) {
      parts.push(typeof part === 'string' ? part : valueInScript(part.variable, before, template))
      before = typeof part === 'string' ? part : before
    }
    return quoteHoles(joinText(parts), (message) => edition.refuse(pathTo(edition.tables, template) ?? [], message))
  }

  /** `before` is the last text of the script's own before the variable. */
  function valueInScript(name: string, before: string, template: string): Text {
    const parts = [expand(name)].flat()
    return parts.map((part, index) => {
      if (typeof part !== 'string' || canBePasted(part, before, template)) return part
      const variable = parts.length === 1 ? name : `${name}__${index}`
      variables[variable] = { value: part }
      return { variable }
    })
  }

  function preview(template: string): string {
    const values = new Map<string, string>()
    const lookUp = (name: string) => values.get(name) ?? ''
    for (const start of variablesIn(template)) {
      for (const name of variableOrder(start, usedBy, (other) => values.has(other)).names) {
        const definition = definitions.get(name)
        if (definition && 'value' in definition) values.set(name, definition.value)
        if (definition && 'template' in definition) {
          values.set(name, String(fill(definition.template, lookUp)).slice(0, MAX_TEXT_LENGTH))
        }
      }
    }
    return String(fill(template, lookUp))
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
