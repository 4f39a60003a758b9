import { asList, unique } from '../../core/lists.js'
import { DEFAULT_PLATFORMS, type Platform, parsePlatform } from '../../core/platform.js'
import { suggestion } from '../../core/suggest.js'
import { entryOf } from '../toml/table.js'
import { type Tables, typeOf } from './recipe.js'

/** One value for each dimension, or a list for a list-valued one. `architecture` is not among them. */
export type Flavours = Record<string, string | string[]>

export interface Dimension {
  available: string[]
  default: string | string[]
}

export const BASE_IMAGES: Record<string, string> = {
  'alpine3.23': 'alpine:3.23',
  bookworm: 'debian:bookworm-slim',
  distroless: 'gcr.io/distroless/static-debian13',
  scratch: 'scratch',
}

export const BUILT_IN_USERS = ['nonroot', 'root', 'dockermint']
export const NUMERIC_USER = /^(\d{1,9})(?::(\d{1,9}))?$/

/** In the order of their suffixes in a tag. */
export const STANDARD_DIMENSIONS = ['db_backend', 'binary_type', 'running_env', 'running_user', 'build_tags']

const DIMENSIONS_BY_TYPE = {
  golang: STANDARD_DIMENSIONS,
  rust: ['binary_type', 'running_env', 'running_user'],
  download: ['running_env', 'running_user'],
  custom: ['running_env', 'running_user'],
  dockerfile: [] as string[],
}

function standardDimensions({ flavours, user, build }: Tables): Record<string, Dimension> {
  const tags = asList(flavours?.default?.build_tags)
  const links = build?.linkage && build.linkage !== 'any' ? [build.linkage] : ['static', 'dynamic']
  return {
    db_backend: { available: ['goleveldb', 'pebbledb'], default: 'goleveldb' },
    binary_type: { available: links, default: 'static' },
    running_env: { available: Object.keys({ ...BASE_IMAGES, ...flavours?.images }), default: 'alpine3.23' },
    running_user: { available: [...BUILT_IN_USERS, ...Object.keys(user ?? {})], default: 'nonroot' },
    build_tags: { available: ['netgo', 'osusergo', 'ledger', 'muslc', ...tags], default: ['netgo', 'osusergo'] },
  }
}

/** The recipe's own dimensions first, then the standard ones that its type has or that it names. */
export function dimensionsOf(tables: Tables): Map<string, Dimension> {
  const { available = {}, default: defaults = {} } = tables.flavours ?? {}
  const standard = standardDimensions(tables)
  const own = Object.keys(available).filter((name) => name !== 'architecture' && !STANDARD_DIMENSIONS.includes(name))
  const applies = (name: string) =>
    DIMENSIONS_BY_TYPE[typeOf(tables)].includes(name) || name in available || name in defaults

  const dimensions = new Map<string, Dimension>()
  for (const name of [...own, ...STANDARD_DIMENSIONS.filter(applies)]) {
    const usual = entryOf(standard, name)
    const values = unique(entryOf(available, name) ?? usual?.available ?? [])
    const [first] = values
    if (first === undefined) continue
    const written = entryOf(defaults, name)
    const usualDefaults = asList(usual?.default).filter((value) => values.includes(value))
    const chosen = name === 'build_tags' ? asList(written ?? usualDefaults) : (written ?? usualDefaults[0] ?? first)
    dimensions.set(name, { available: values, default: chosen })
  }
  return dimensions
}

/** Why a dimension cannot take this value. */
export function valueFault(name: string, { available }: Dimension, value: string): string | undefined {
  if (available.includes(value)) return undefined
  const takesIds = name === 'running_user' && (available.includes('custom') || available.includes('nonroot'))
  if (takesIds && NUMERIC_USER.test(value)) return undefined
  const advice = suggestion(value, takesIds ? [...available, 'UID[:GID]'] : available)
  return `${JSON.stringify(value)} is not a value of ${name}; ${advice}`
}

/** The platforms that a recipe can be built for, and those that it is built for unless asked otherwise. */
export function platformsOf(tables: Tables): { allowed: Platform[]; usual: Platform[] } {
  const parse = (names?: string | string[]) => {
    const platforms = asList(names).flatMap((name) => parsePlatform(name) ?? [])
    return platforms.length > 0 ? unique(platforms) : undefined
  }
  const { build, download, flavours } = tables
  const downloads = typeOf(tables) === 'download' ? parse(Object.keys(download?.sha256 ?? {})) : undefined
  const own = parse(build?.platforms) ?? downloads
  const allowed = own ?? parse(flavours?.available?.architecture) ?? DEFAULT_PLATFORMS
  const common = parse(allowed.filter((platform) => DEFAULT_PLATFORMS.includes(platform)))
  // Dockermint's default of {{HOST_ARCH}} names no platform, and so leaves them all.
  return { allowed, usual: parse(flavours?.default?.architecture) ?? own ?? common ?? allowed }
}

/** Whether `value`, or `dimension=value`, is among the flavours. */
export function meetsCondition(flavours: Flavours, condition: string): boolean {
  return Object.entries(flavours).some(([name, chosen]) =>
    asList(chosen).some((value) => condition === value || condition === `${name}=${value}`),
  )
}

/** The platform that a condition names, if it names one. */
export function conditionPlatform(condition: string): Platform | undefined {
  return parsePlatform(condition.replace(/^architecture=/, ''))
}
