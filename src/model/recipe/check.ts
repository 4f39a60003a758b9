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

/** Keys that have an effect under only one `header.type`. */
const TYPE_BY_KEY = {
  wasmvm: 'golang',
  'build.linker': 'golang',
  'build.tags': 'golang',
  'build.upstream': 'golang',
  libraries: 'golang',
  'build.flags': 'golang',
  'build.private_modules': 'golang',
  rust: 'rust',
  dockerfile: 'dockerfile',
  download: 'download',
}

/** The linker variables that chainbake sets for every SDK chain. */
const SDK_VERSION_VARIABLE = /^github\.com\/cosmos\/cosmos-sdk\/version\.(Name|AppName|Version|Commit)$/

/** The faults that involve several keys, without the recipe's overrides and with each of them. */
export function recipeFaults(file: RecipeFile): Fault[] {
  const editions = overrideSelections(file).map((indexes) => applyOverrides(file, indexes))
  const faults: Fault[] = []
  for (const { tables, origin } of editions) {
    for (const { path, message } of tableFaults(tables)) faults.push({ path: origin(path), message })
  }
  const allTables = editions.map(({ tables }) => tables)
  faults.push(...typeFaults(file, allTables))
  const distinct = new Map(faults.map((fault) => [JSON.stringify(fault), fault]))
  return [...distinct.values()]
}

function* tableFaults(tables: Tables): Generator<Fault> {
  yield* flavourFaults(tables)
  yield* variableFaults(tables)
  yield* stepFaults(tables)
  yield* methodFaults(tables)
  yield* ignoredFlagFaults(tables)
}

function* stepFaults({ pre_build: steps = [] }: Tables): Generator<Fault> {
  for (const [index, { instruction, condition, ...step }] of steps.entries()) {
    const path = ['pre_build', index]
    const { needs, takes }: { needs: string[]; takes: string[] } = STEP_KEYS[instruction]
    for (const key of needs) {
      if (!(key in step)) yield { path, message: `${instruction} needs \`${key}\`` }
    }
    for (const key of Object.keys(step).filter((name) => !needs.includes(name) && !takes.includes(name))) {
      yield { path: [...path, key], message: `has no meaning for ${instruction}; remove it, or change \`instruction\`` }
    }
    const scripts = [step.command, step.source].filter(Boolean)
    if (instruction === 'RUN' && scripts.length !== 1) yield { path, message: 'RUN needs one `command`' }
  }
}

function* methodFaults(tables: Tables): Generator<Fault> {
  const { build, binaries = [], download, wasmvm } = tables
  const type = typeOf(tables)
  if (type === 'custom' && !build?.command) yield { path: ['header', 'type'], message: '"custom" needs build.command' }
  if (type === 'download' && !download?.url) {
    yield { path: ['header', 'type'], message: '"download" needs download.url' }
  }
  if (wasmvm?.archive && (wasmvm.url || wasmvm.sha256)) {
    yield { path: ['wasmvm', 'archive'], message: 'replaces the download; remove wasmvm.url and wasmvm.sha256' }
  }
  if (build?.command && build.upstream?.mode === 'required') {
    yield {
      path: ['build', 'upstream', 'mode'],
      message: 'a build with build.command is not observed; remove one of the two',
    }
  }
  const variables = Object.keys(build?.linker?.variables ?? {})
  for (const [index, name] of (build?.linker?.required ?? []).entries()) {
    if (variables.includes(name) || SDK_VERSION_VARIABLE.test(name)) continue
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
function* ignoredFlagFaults(tables: Tables): Generator<Fault> {
  const { command, flags = [], env = {} } = tables.build ?? {}
  if (typeOf(tables) !== 'golang' || command) return
  const rightKeys = { tags: 'build.tags', ldflags: '[build.linker]' }
  for (const [flag, rightKey] of Object.entries(rightKeys)) {
    const pattern = new RegExp(`(^|[\\s'"])--?${flag}\\b`)
    const message = `chainbake's own -${flag} would replace this; use ${rightKey}`
    if (flags.some((text) => pattern.test(text))) yield { path: ['build', 'flags'], message }
    if (pattern.test(env.GOFLAGS ?? '')) yield { path: ['build', 'env', 'GOFLAGS'], message }
  }
  for (const [name, rightKey] of Object.entries({ BUILD_TAGS: rightKeys.tags, LDFLAGS: rightKeys.ldflags })) {
    if (env[name])
      yield { path: ['build', 'env', name], message: `has no effect without build.command; use ${rightKey}` }
  }
}

function* typeFaults(file: RecipeFile, editions: Tables[]): Generator<Fault> {
  const types: string[] = editions.map(typeOf)
  for (const [key, type] of Object.entries(TYPE_BY_KEY)) {
    if (types.includes(type)) continue
    const path = key.split('.')
    const message = `has no effect unless header.type is "${type}"; set that, or remove it`
    if (valueAt(file, path) !== undefined) yield { path, message }
    for (const [index, override] of (file.overrides ?? []).entries()) {
      if (valueAt(override, path) !== undefined) yield { path: ['overrides', index, ...path], message }
    }
  }
  const hasChecksum = editions.some(({ download }) => Object.keys(download?.sha256 ?? {}).length > 0)
  if (types.includes('download') && !hasChecksum) {
    yield { path: ['download'], message: 'a download needs its checksum; add download.sha256 for each platform' }
  }
}
