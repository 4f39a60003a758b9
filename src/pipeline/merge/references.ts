import { withDocker } from '../../adapters/buildx/docker.js'
import { registryClient } from '../../adapters/registry/client.js'
import { copyManifests } from '../../adapters/registry/copy.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import { entriesOf, requireManifest } from '../../adapters/registry/image.js'
import { type Descriptor, isAttestation, type Manifest, platformName } from '../../adapters/registry/manifest.js'
import { formatReference, parseReference, type Reference, repositoryOf } from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { composeIndex, storeIndex } from './compose.js'

export interface ReferencesInput {
  /** Images that exist already, each with platforms that no other has. */
  sources: string[]
  /** Full references to write. */
  tags: string[]
  /** Each as `KEY=VALUE`, for the index. */
  annotations?: string[]
}

export interface MergedReferences {
  schema: 1
  digest: string
  tags: string[]
  /** A Windows platform ends in `:` and its `os.version`. */
  platforms: string[]
}

interface SourceEntry {
  source: Reference
  entry: Descriptor
}

function parseTarget(text: string): Reference {
  const target = parseReference(text)
  if (target.tag && !target.digest) return target
  throw new ChainbakeError('usage', `${text} is not a tag to write; give it as HOST/NAME:TAG`)
}

function parseAnnotation(text: string): [string, string] {
  const [, key, value] = /^(?:index:)?(\w[\w./-]*)=(.*)$/s.exec(text) ?? []
  if (key && value !== undefined) return [key, value]
  throw new ChainbakeError('usage', `the annotation ${JSON.stringify(text)} is not KEY=VALUE`)
}

/** Refuses two images of one platform, because a client could pick either. */
function distinctPlatforms(found: SourceEntry[]): string[] {
  const sources = new Map<string, string>()
  for (const { source, entry } of found) {
    if (!entry.platform || isAttestation(entry)) continue
    const platform = [platformName(entry.platform), entry.platform['os.version']].filter(Boolean).join(':')
    const earlier = sources.get(platform)
    if (earlier) {
      throw new ChainbakeError(
        'usage',
        `${earlier} and ${formatReference(source)} are both for ${platform}; leave one out`,
      )
    }
    sources.set(platform, formatReference(source))
  }
  if (sources.size === 0) throw new ChainbakeError('usage', 'the sources hold no image of any platform')
  return [...sources.keys()]
}

/** Joins existing images into one index. No tag is written until every repository holds all of it. */
export async function mergeReferences(outer: Context, input: ReferencesInput): Promise<MergedReferences> {
  const sources = input.sources.map(parseReference)
  const targets = input.tags.map(parseTarget)
  const annotations = Object.fromEntries((input.annotations ?? []).map(parseAnnotation))
  const repositories = [...new Set(targets.map((target) => formatReference(repositoryOf(target))))]
  const context = withDefaultLogin(outer, repositories)
  const client = registryClient(context, { publishesTo: repositories })

  async function read(source: Reference): Promise<SourceEntry[]> {
    const manifest = await requireManifest(client, source)
    const entries = await entriesOf(client, source, manifest)
    return entries.map((entry) => ({ source, entry }))
  }
  const entriesBySource = await Promise.all(sources.map(read))
  const found = entriesBySource.flat()
  const platforms = distinctPlatforms(found)
  const contents = { entries: found.map(({ entry }) => entry), annotations }

  let index: Manifest | undefined
  for (const to of repositories.map(parseReference)) {
    for (const from of sources) {
      const digests = found.filter(({ source }) => source === from).map(({ entry }) => entry.digest)
      await copyManifests(context, client, { from, to, digests })
    }
    index ??= await withDocker(context, [to.host], (docker) => composeIndex(docker, to, contents))
    await storeIndex(client, to, index, contents)
  }
  if (!index) throw new ChainbakeError('usage', 'name at least one tag to write')
  for (const target of targets) await client.putManifest(target, index)
  return { schema: 1, digest: index.digest, tags: targets.map(formatReference), platforms }
}
