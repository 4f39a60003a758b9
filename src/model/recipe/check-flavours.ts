import { asList } from '../../core/lists.js'
import { parsePlatform, unknownPlatform } from '../../core/platform.js'
import { suggestion } from '../../core/suggest.js'
import type { Fault } from '../toml/faults.js'
import type { KeyPath } from '../toml/lines.js'
import { copiesOf } from './copies.js'
import {
  BASE_IMAGES,
  BUILT_IN_USERS,
  conditionPlatform,
  dimensionsOf,
  NUMERIC_USER,
  platformsOf,
  STANDARD_DIMENSIONS,
  valueFault,
} from './dimensions.js'
import type { Tables } from './recipe.js'

function platformFault(name: string): string | undefined {
  return parsePlatform(name) ? undefined : unknownPlatform(name)
}

/** Every mention of a dimension or of a value must name one that exists. */
export function* flavourFaults(tables: Tables): Generator<Fault> {
  const { available = {}, default: defaults = {}, incompatible = [] } = tables.flavours ?? {}
  const dimensions = dimensionsOf(tables)

  function* choiceFaults(path: KeyPath, name: string, choice: string | string[]): Generator<Fault> {
    const dimension = dimensions.get(name)
    if (!dimension && name !== 'architecture') {
      yield { path, message: `"${name}" is not in [flavours.available]; ${suggestion(name, dimensions.keys())}` }
      return
    }
    for (const value of asList(choice)) {
      const message = dimension ? valueFault(name, dimension, value) : platformFault(value)
      if (message) yield { path, message }
    }
  }

  yield* choiceFaults(['flavours', 'available', 'architecture'], 'architecture', available.architecture ?? [])
  for (const [name, choice] of Object.entries(defaults)) {
    const path = ['flavours', 'default', name]
    if (name === 'architecture' && choice === '{{HOST_ARCH}}') continue
    yield* choiceFaults(path, name, choice)
    if (Array.isArray(choice) && name !== 'build_tags' && STANDARD_DIMENSIONS.includes(name)) {
      yield { path, message: 'takes one default; list several values in the config to build them all' }
    }
  }
  for (const [name, { available: values }] of dimensions) {
    if (STANDARD_DIMENSIONS.includes(name) || Object.hasOwn(defaults, name)) continue
    const message = `has no default; add one to [flavours.default], such as ${name} = "${values[0]}"`
    yield { path: ['flavours', 'available', name], message }
  }
  const { allowed, usual } = platformsOf(tables)
  for (const platform of usual.filter((candidate) => !allowed.includes(candidate))) {
    yield {
      path: ['flavours', 'default', 'architecture'],
      message: `${platform} is not allowed; add it to build.platforms`,
    }
  }
  for (const [index, rule] of incompatible.entries()) {
    const path = ['flavours', 'incompatible', index]
    const hasRequires = rule.requires !== undefined
    const denies = rule.action === 'deny'
    if (hasRequires === denies) yield { path, message: 'give either `requires` or `action = "deny"`' }
    for (const key of ['when', 'requires'] as const) {
      for (const [name, choice] of Object.entries(rule[key] ?? {})) {
        yield* choiceFaults([...path, key, name], name, choice)
      }
    }
  }
  for (const [name, profiles] of Object.entries(tables.profiles ?? {})) {
    if (name === 'architecture') {
      yield {
        path: ['profiles', name],
        message: 'cannot depend on the platform; use a shell variable with {{HOST_ARCH}}',
      }
      continue
    }
    for (const value of Object.keys(profiles)) yield* choiceFaults(['profiles', name, value], name, value)
  }
  yield* standardValueFaults(tables)
  yield* conditionFaults(tables)
}

/** A standard dimension takes only values that chainbake or the recipe defines. */
function* standardValueFaults(tables: Tables): Generator<Fault> {
  const { available = {}, images } = tables.flavours ?? {}
  const at = (name: string, message: string) => ({ path: ['flavours', 'available', name], message })
  for (const value of available.binary_type ?? []) {
    if (value !== 'static' && value !== 'dynamic') yield at('binary_type', `"${value}" is neither static nor dynamic`)
  }
  for (const value of available.running_env ?? []) {
    if (!Object.hasOwn({ ...BASE_IMAGES, ...images }, value)) {
      yield at('running_env', `"${value}" has no image; add it to [flavours.images]`)
    }
  }
  // Dockermint's recipes offer `custom` without defining it, so that one fails only when it is chosen.
  const users = [...BUILT_IN_USERS, 'custom', ...Object.keys(tables.user ?? {})]
  for (const value of available.running_user ?? []) {
    if (!users.includes(value) && !NUMERIC_USER.test(value)) {
      yield at('running_user', `"${value}" is not defined; add [user.${value}] with a uid`)
    }
  }
}

function* conditionFaults(tables: Tables): Generator<Fault> {
  const dimensions = [...dimensionsOf(tables)]
  const values = dimensions.flatMap(([, { available }]) => available)
  const qualified = dimensions.flatMap(([name, { available }]) => available.map((value) => `${name}=${value}`))
  const steps = (tables.pre_build ?? []).map(({ condition, instruction }, index) => ({
    condition,
    path: ['pre_build', index, 'condition'],
    isRun: instruction === 'RUN',
  }))
  const copies = copiesOf(tables).map(({ condition, path }) => ({ condition, path: path.slice(0, 2), isRun: false }))
  for (const { condition, path, isRun } of [...steps, ...copies]) {
    if (!condition || values.includes(condition) || qualified.includes(condition)) continue
    if (!conditionPlatform(condition)) {
      yield { path, message: `no flavour has the value "${condition}"; ${suggestion(condition, values)}` }
    } else if (!isRun) {
      yield { path, message: 'only a RUN step can depend on the platform; put {{HOST_ARCH}} in the path' }
    }
  }
}
