import { ChainbakeError } from '../../core/errors.js'
import { asList, unique } from '../../core/lists.js'
import { type Platform, parsePlatform, unknownPlatform } from '../../core/platform.js'
import { parseVersion } from '../../model/version/parse.js'

/** What a user asks to have planned, from either front end. Empty lists leave the choice to the config and recipes. */
export interface PlanRequest {
  recipes: string[]
  ref?: string
  latest?: number
  since?: string
  flavours: Record<string, string[]>
  platforms: Platform[]
  registries: string[]
  repo?: string
  force: boolean
  pin: boolean
  dryRun: boolean
  changedSince?: string
  scheduled: boolean
  stateFolder?: string
  /** The config file, where the user named one. `changedSince` compares it with what it was. */
  config?: string
}

type List = string | string[]

/** Flags or Action inputs as typed. An empty string is the same as none. */
export interface RawRequest {
  recipes?: List
  ref?: string
  latest?: string
  since?: string
  /** `k=v`. A dimension named again, or `k=v,w`, gives it several values. */
  flavours?: List
  platforms?: List
  registries?: List
  repo?: string
  force?: boolean
  pin?: boolean
  dryRun?: boolean
  changedSince?: string
  scheduled?: boolean
  stateFolder?: string
  config?: string
}

const usageError = (message: string) => new ChainbakeError('usage', message)
const given = (text?: string) => text?.trim() || undefined

/** The items of a list split by commas or lines. */
export function itemsOf(list?: List): string[] {
  const items = asList(list).flatMap((text) => text.split(/[,\n]/))
  return items.map((item) => item.trim()).filter(Boolean)
}

function parseFlavours(list?: List): Record<string, string[]> {
  const flavours = new Map<string, string[]>()
  const lines = asList(list).flatMap((text) => text.split('\n'))
  for (const line of lines) {
    let dimension: string | undefined
    for (const item of itemsOf(line)) {
      // An item without a name is one more value of the dimension before it.
      const equals = item.indexOf('=')
      if (equals >= 0) dimension = item.slice(0, equals).trim()
      if (!dimension) {
        throw usageError(`flavour: ${JSON.stringify(item)} is not NAME=VALUE; write one such as db_backend=pebbledb`)
      }
      const value = item.slice(equals + 1).trim()
      const values = flavours.get(dimension) ?? []
      if (value && !values.includes(value)) values.push(value)
      flavours.set(dimension, values)
    }
  }
  return Object.fromEntries(flavours)
}

function parsePlatforms(list?: List): Platform[] {
  return unique(
    itemsOf(list).map((text) => {
      const platform = parsePlatform(text)
      if (!platform) throw usageError(`platform: ${unknownPlatform(text)}`)
      return platform
    }),
  )
}

export function parseRequest(raw: RawRequest): PlanRequest {
  const ref = given(raw.ref)
  const latest = given(raw.latest)
  const since = given(raw.since)
  if (latest && !/^0*[1-9]\d*$/.test(latest)) {
    throw usageError(`latest: ${JSON.stringify(latest)} is not a count; give a whole number from 1 up`)
  }
  if (since && !parseVersion(since)) {
    throw usageError(`since: ${JSON.stringify(since)} is not a version; give one such as v25.0.0`)
  }
  if (ref && (latest || since)) {
    throw usageError(
      `ref names one version, so it cannot be used with ${latest ? 'latest' : 'since'}; leave one of them out`,
    )
  }
  return {
    recipes: unique(itemsOf(raw.recipes)),
    ref,
    latest: latest ? Number(latest) : undefined,
    since,
    flavours: parseFlavours(raw.flavours),
    platforms: parsePlatforms(raw.platforms),
    registries: unique(itemsOf(raw.registries)),
    repo: given(raw.repo),
    force: raw.force ?? false,
    pin: raw.pin ?? true,
    dryRun: raw.dryRun ?? false,
    changedSince: given(raw.changedSince),
    scheduled: raw.scheduled ?? false,
    stateFolder: given(raw.stateFolder),
    config: given(raw.config),
  }
}
