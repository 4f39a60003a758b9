import { compareVersions } from '../../model/version/order.js'
import { parseVersion } from '../../model/version/parse.js'
import { releasesAmong } from '../../model/version/select.js'

export interface TagPattern {
  /** What the node's tags have before the version. */
  prefix: string
  /** Globs for releases that read as pre-releases. */
  stable: string[]
  /** Set when no release is stable. */
  prereleases: boolean
  /** The tag that a plain `plan` would choose. */
  newest?: string | undefined
  /** The prefixes of the tags that are passed over. */
  others: string[]
}

const TIMESTAMPED = /^-\d{10}$/

/** The registry's version may lack the tag's `v`, or its prefix. */
function tagOf(tags: string[], version: string): string | undefined {
  return [version, `v${version}`].find((name) => tags.includes(name)) ?? tags.find((tag) => tag.endsWith(`/${version}`))
}

/** `module` is the folder of the node's go.mod, once known; `running` is the version that the chain is said to run. */
export function tagPattern(tags: string[], hints: { module?: string; running?: string | undefined }): TagPattern {
  const versions = tags.flatMap((tag) => parseVersion(tag) ?? [])
  const counts = new Map<string, number>()
  for (const { prefix } of versions) counts.set(prefix, (counts.get(prefix) ?? 0) + 1)
  const running = parseVersion((hints.running && tagOf(tags, hints.running)) || '')
  const [commonest] = [...counts].sort(([a, x], [b, y]) => y - x || compareVersions(a, b)).map(([name]) => name)
  const prefix =
    [running?.prefix, `${hints.module}/`, ''].find((name) => name !== undefined && counts.has(name)) ?? commonest ?? ''

  const stamped = versions.some((version) => version.prefix === prefix && TIMESTAMPED.test(version.suffix))
  const stable = stamped
    ? [`${prefix}*.[0-9]-${'[0-9]'.repeat(10)}`, `${prefix}*.[0-9][0-9]-${'[0-9]'.repeat(10)}`]
    : []
  const releases = releasesAmong(tags, { prefix, stable, include: [], exclude: [], prereleases: true })
  const newest = releases.find((release) => release.stable) ?? releases[0]
  const others = [...counts.keys()].filter((name) => name !== prefix).sort()
  return { prefix, stable, prereleases: newest?.stable === false, newest: newest?.name, others }
}
