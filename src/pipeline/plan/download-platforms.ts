import { DEFAULT_PLATFORMS, type Platform, parsePlatform } from '../../core/platform.js'
import { platformsOf } from '../../model/recipe/dimensions.js'
import { allEditions, editionOf, type Recipe, type Tables, typeOf } from '../../model/recipe/recipe.js'
import { variablesIn } from '../../model/recipe/template.js'
import { variantsOfEdition } from '../../model/resolve/variants.js'
import type { Planning } from './planning.js'

const PLATFORM_VARIABLES = ['HOST_ARCH', 'TARGETARCH', 'architecture']

/** The platforms that an image lacks only because this version of a download has no checksum for them. */
export interface DroppedPlatforms {
  warning: string
  /** Other versions have them, so a floating tag would stop working on those platforms. */
  breaksFloatingTags: boolean
}

function platformsWithUrl({ download }: Tables): Platform[] {
  const url = download?.url ?? ''
  if (typeof url === 'object') return Object.keys(url).flatMap((name) => parsePlatform(name) ?? [])
  return variablesIn(url).some((name) => PLATFORM_VARIABLES.includes(name)) ? DEFAULT_PLATFORMS : []
}

/** A download's platforms are those with a checksum, unless build.platforms names them. */
export function droppedPlatforms(
  { config, request }: Planning,
  recipe: Recipe,
  version: string,
): DroppedPlatforms | undefined {
  const edition = editionOf(recipe, version)
  const { tables } = edition
  if (typeOf(tables) !== 'download' || tables.build?.platforms) return undefined
  const hasPlatforms = (other: Tables) => typeOf(other) !== 'download' || other.download?.sha256 !== undefined
  const others = allEditions(recipe).filter((other) => hasPlatforms(other.tables))
  const inOtherVersions = others.flatMap((other) => platformsOf(other.tables).usual)
  const { allowed } = platformsOf(tables)

  // The config or the request may not want the other platforms anyway.
  const platforms = [...allowed, ...inOtherVersions, ...platformsWithUrl(tables)]
  const complete = { ...edition, tables: { ...tables, build: { ...tables.build, platforms } } }
  const selection = { version, flavours: request.flavours, platforms: request.platforms }
  const wanted = new Set(variantsOfEdition(recipe, complete, config, selection).flatMap((variant) => variant.platforms))
  const dropped = [...wanted].filter((platform) => !allowed.includes(platform))
  if (dropped.length === 0) return undefined

  const breaksFloatingTags = dropped.some((platform) => inOtherVersions.includes(platform))
  const effect = breaksFloatingTags ? 'lacks it and gets no floating tag such as latest' : 'lacks it'
  const fix = 'add the checksum, or set build.platforms for this version to accept that'
  const warning = `download.sha256 has no checksum for ${dropped.join(', ')}, so the image ${effect}; ${fix}`
  return { warning, breaksFloatingTags }
}
