import semver from 'semver'
import type { Retraction } from '../gomod/parse.js'
import { chooseReleases, type Release, type ReleaseChoice } from './select.js'

/** Each one costs a fetch. */
const MAX_GO_MODS = 32

/** Why a release is withdrawn: the directive, and the tag whose go.mod has it. */
export interface RetractedBy extends Retraction {
  tag: string
}

/** The module version that Go reads in a tag: `v1.2.3` or `folder/v1.2.3`. `mainnet-v1.2.3` is not one. */
function goVersionOf(tag: string): string | undefined {
  const name = tag.slice(tag.lastIndexOf('/') + 1)
  return name.startsWith('v') && semver.valid(name) ? name : undefined
}

/** The directive that retracts a tag. Go's own order applies here, in which every suffix is before its release. */
function retractionOf(tag: string, retractions: Retraction[]): Retraction | undefined {
  const version = goVersionOf(tag)
  if (!version) return undefined
  const valid = retractions.filter(({ low, high }) => semver.valid(low) && semver.valid(high))
  return valid.find(({ low, high }) => semver.lte(low, version) && semver.lte(version, high))
}

/** Each major version is a module of its own, except that v0 and v1 are one. */
function moduleMajorOf({ version }: Release): bigint {
  return version.numbers[0] || 1n
}

/** For each major, the release whose go.mod lists the retractions: the highest stable one, or else the highest. */
function moduleHeads(newestFirst: Release[]): Map<bigint, Release> {
  const heads = new Map<bigint, Release>()
  for (const release of newestFirst) {
    const major = moduleMajorOf(release)
    const head = heads.get(major)
    if (!head || (release.stable && !head.stable)) heads.set(major, release)
  }
  return heads
}

/**
 * Finds the retracted releases that could change what is chosen, or what happens to the `named` tags. When a release
 * is retracted another one is chosen, so this repeats until the go.mod of each chosen major has been read.
 */
export async function findRetracted(
  newestFirst: Release[],
  choice: ReleaseChoice,
  named: string[],
  readRetractions: (tag: string) => Promise<Retraction[]>,
): Promise<Map<string, RetractedBy>> {
  const retracted = new Map<string, RetractedBy>()
  const read = new Set<string>()
  const namedReleases = newestFirst.filter(({ name }) => named.includes(name))
  while (read.size < MAX_GO_MODS) {
    const remaining = newestFirst.filter(({ name }) => !retracted.has(name))
    const heads = moduleHeads(remaining)
    const wanted = [...namedReleases, ...chooseReleases(remaining, choice)]
    const wantedHeads = new Set(wanted.map((release) => heads.get(moduleMajorOf(release))?.name ?? release.name))
    const unread = [...wantedHeads].filter((tag) => !read.has(tag)).slice(0, MAX_GO_MODS - read.size)
    if (unread.length === 0) break
    const lists = await Promise.all(unread.map(readRetractions))
    for (const [index, tag] of unread.entries()) {
      read.add(tag)
      const retractions = lists[index] ?? []
      if (retractions.length === 0) continue
      for (const { name } of remaining) {
        const retraction = retractionOf(name, retractions)
        if (retraction && !retracted.has(name)) retracted.set(name, { ...retraction, tag })
      }
    }
  }
  return retracted
}
