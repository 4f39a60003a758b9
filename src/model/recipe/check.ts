import { suggestion } from '../../core/suggest.js'
import type { Fault } from '../toml/faults.js'
import { valueAt } from '../toml/table.js'
import { flavourFaults } from './check-flavours.js'
import { variableFaults } from './check-variables.js'
import { applyOverrides, overrideSelections, type Tables, typeOf } from './recipe.js'
import type { RecipeFile } from './schema.js'

const STEP_KEYS = {
  RUN: { needs: [], takes: ['command', 'source'] },
  ADD: { needs: ['source', 'dest'], takes: ['sha256'] },
  COPY: { needs: ['source', 'dest'], takes: [] },
  ENV: { needs: ['name', 'value'], takes: [] },
}

/** Keys that would be silently without effect under any other type. */
const TYPES_BY_KEY = {
  wasmvm: ['golang'],
  'build.linker': ['golang'],
  'build.tags': ['golang'],
  'build.flags': ['golang'],
  'build.private_modules': ['golang'],
  rust: ['rust'],
  dockerfile: ['dockerfile'],
  download: ['download'],
}

/** What is wrong across a recipe's keys, without its overrides and with each of them. */
export function recipeFaults(file: RecipeFile): Fault[] {
  const editions = overrideSelections(file).map((indexes) => applyOverrides(file, indexes))
  const faults = editions.flatMap(({ tables, origin }) =>
    [
      ...flavourFaults(tables),
      ...variableFaults(tables),
      ...stepFaults(tables),
      ...methodFaults(tables),
      ...overruledFaults(tables),
    ].map(({ path, message }) => ({ path: origin(path), message })),
  )
  faults.push(
    ...typeFaults(
      file,
      editions.map(({ tables }) => tables),
    ),
  )
  return [...new Map(faults.map((fault) => [JSON.stringify(fault), fault])).values()]
}

function* stepFaults({ pre_build: steps = [] }: Tables): Generator<Fault> {
  for (const [index, { instruction, condition, ...step }] of steps.entries()) {
    const path = ['pre_build', index]
    const { needs, takes }: { needs: string[]; takes: string[] } = STEP_KEYS[instruction]
    for (const key of needs.filter((name) => !(name in step)))
      yield { path, message: `${instruction} needs \`${key}\`` }
    for (const key of Object.keys(step).filter((name) => !needs.includes(name) && !takes.includes(name))) {
      yield { path: [...path, key], message: `has no meaning for ${instruction}; remove it, or change \`instruction\`` }
    }
    if (instruction === 'RUN' && !step.command === !step.source) yield { path, message: 'RUN needs one `command`' }
  }
}

function* methodFaults(tables: Tables): Generator<Fault> {
  const { build, binaries = [], download, wasmvm } = tables
  const type = typeOf(tables)
  if (type === 'custom' && !build?.command) yield { path: ['header', 'type'], message: '"custom" needs build.command' }
  if (type === 'download' && !download?.url)
    yield { path: ['header', 'type'], message: '"download" needs download.url' }
  if (wasmvm?.archive && (wasmvm.url || wasmvm.sha256)) {
    yield { path: ['wasmvm', 'archive'], message: 'takes the place of a download; remove wasmvm.url and wasmvm.sha256' }
  }
  const variables = Object.keys(build?.linker?.variables ?? {})
  for (const [index, name] of (build?.linker?.required ?? []).entries()) {
    if (
      variables.includes(name) ||
      /^github\.com\/cosmos\/cosmos-sdk\/version\.(Name|AppName|Version|Commit)$/.test(name)
    )
      continue
    const message = `"${name}" is not in [build.linker.variables]; ${suggestion(name, variables)}`
    yield { path: ['build', 'linker', 'required', index], message }
  }
  for (const [index, { name }] of binaries.entries()) {
    if (binaries.findIndex((other) => other.name === name) < index) {
      yield { path: ['binaries', index, 'name'], message: `${name} is listed twice; keep one entry` }
    }
  }
}

/** Go takes the last of a repeated flag, and ours come last. Only a Makefile reads the two variables. */
function* overruledFaults(tables: Tables): Generator<Fault> {
  const { command, flags = [], env = {} } = tables.build ?? {}
  if (typeOf(tables) !== 'golang' || command) return
  const homes = { tags: 'build.tags', ldflags: '[build.linker]' }
  for (const [flag, home] of Object.entries(homes)) {
    const pattern = new RegExp(`(^|[\\s'"])--?${flag}\\b`)
    const message = `chainbake's own -${flag} would replace this; use ${home}`
    if (flags.some((text) => pattern.test(text))) yield { path: ['build', 'flags'], message }
    if (pattern.test(env.GOFLAGS ?? '')) yield { path: ['build', 'env', 'GOFLAGS'], message }
  }
  for (const [name, home] of Object.entries({ BUILD_TAGS: homes.tags, LDFLAGS: homes.ldflags })) {
    if (env[name]) yield { path: ['build', 'env', name], message: `has no effect without build.command; use ${home}` }
  }
}

function* typeFaults(file: RecipeFile, editions: Tables[]): Generator<Fault> {
  const types: string[] = editions.map(typeOf)
  for (const [key, needed] of Object.entries(TYPES_BY_KEY)) {
    const path = key.split('.')
    const message = `has no effect unless header.type is "${needed.join('" or "')}"; set that, or remove it`
    if (valueAt(file, path) !== undefined && !types.some((type) => needed.includes(type))) yield { path, message }
    for (const [index, override] of (file.overrides ?? []).entries()) {
      if (valueAt(override, path) !== undefined && !types.some((type) => needed.includes(type))) {
        yield { path: ['overrides', index, ...path], message }
      }
    }
  }
  if (types.includes('download') && !editions.some(({ download }) => Object.keys(download?.sha256 ?? {}).length > 0)) {
    yield { path: ['download'], message: 'a download needs its checksum; add download.sha256 for each platform' }
  }
}
