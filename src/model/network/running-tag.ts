import { compareNumbers, comparePrecedence } from '../version/order.js'
import type { Release } from '../version/select.js'
import { releaseAt, releaseSpelled, type TaggedRelease } from './mentions.js'

const COMMIT = /^[0-9a-f]{7,64}$/

/** The release that a node runs. Its commit decides, since a build may set any version text. */
export function runningRelease(
  node: { version: string; commit: string },
  releases: TaggedRelease[],
): { release?: TaggedRelease; reason: string } {
  const spelled = releaseSpelled(node.version, releases)
  const hasCommit = COMMIT.test(node.commit)
  if (hasCommit) {
    const release = spelled?.commit.startsWith(node.commit) ? spelled : releaseAt(node.commit, releases)
    if (release) return { release, reason: "the node's commit" }
  }
  if (!spelled) return { reason: "neither the node's version nor its commit is a release of the repository" }
  const caution = hasCommit ? `, although the node was built from another commit, ${node.commit}` : ''
  return { release: spelled, reason: `the node's version${caution}` }
}

/** The stable releases after this one with the same major and minor number. */
export function laterPatches<T extends Release>({ version }: Release, releases: T[]): T[] {
  const isInLine = (other: Release) =>
    compareNumbers(other.version.numbers.slice(0, 2), version.numbers.slice(0, 2)) === 0
  return releases.filter((other) => other.stable && isInLine(other) && comparePrecedence(other.version, version) > 0)
}
