import { join, resolve } from 'node:path'
import { type RegistryClient, registryClient } from '../../adapters/registry/client.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import { entriesOf, type PlatformImage, platformImage, requireManifest } from '../../adapters/registry/image.js'
import { type Descriptor, type ImagePlatform, isAttestation, platformName } from '../../adapters/registry/manifest.js'
import { formatReference, parseReference, type Reference } from '../../adapters/registry/reference.js'
import { readStatement, statementLayers } from '../../adapters/registry/statements.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { parsePlatform } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import { writeJson } from '../../model/formats/files.js'
import { checkProvenance, checkSbom } from './attestations.js'
import { type Audit, about, type Finding, findingsOf, type PlatformAudit, type Source } from './audit.js'
import { checkBinaries } from './binaries.js'
import { machineOf } from './executable.js'
import { readFilesystem } from './layers.js'
import { checkRebuild, recordedSpec } from './rebuild.js'
import { checkSignatures } from './signatures.js'

export interface VerifyInput {
  image: string
  config: Config
  rebuild?: boolean
  /** Confirms the source of a rebuild. */
  repo?: string
  /** Audit only these. */
  platforms?: string[]
  sbomFolder?: string
}

interface PublishedImage {
  client: RegistryClient
  repository: Reference
  entries: Descriptor[]
  annotations: Record<string, string>
}

function sourceOf(labels: Record<string, string>, annotations: Record<string, string>): Source {
  const spec = recordedSpec(labels)
  const said = { ...annotations, ...labels }
  if (spec) return { repository: spec.source.location, version: spec.version, commit: spec.source.commit || undefined }
  return { repository: said[IMAGE_KEYS.source], version: said[IMAGE_KEYS.version], commit: said[IMAGE_KEYS.revision] }
}

function checkSource({ repository, version, commit }: Source, annotations: Record<string, string>): Finding {
  const finding = about('source')
  const claim = [version, repository && `of ${repository}`, commit && `at commit ${commit}`].filter(Boolean).join(' ')
  if (!commit) return finding('absent', `it names no source commit${claim && `, only ${claim}`}`)
  const ofIndex = annotations[IMAGE_KEYS.commit] ?? commit
  if (ofIndex !== commit) return finding('wrong', `it says that it is ${claim}, but its index says ${ofIndex}`)
  return finding('ok', `it says that it is ${claim}`)
}

/** Content that cannot be read is a finding. A registry that cannot be reached is an error. */
async function orWrong(topic: Finding['topic'], check: () => Promise<Finding | Finding[]>): Promise<Finding[]> {
  try {
    return [await check()].flat()
  } catch (error) {
    if (kindOf(error) !== 'build') throw error
    return [about(topic)('wrong', messageOf(error))]
  }
}

async function checkFiles(context: Context, published: PublishedImage, listed: ImagePlatform, image: PlatformImage) {
  if (listed.os !== 'linux' || machineOf(listed.architecture) === undefined) {
    return about('binary')('unverified', `the programs of a ${platformName(listed)} image were not checked`)
  }
  const root = await readFilesystem(context, published.client, published.repository, image.manifest.content.layers)
  const spec = recordedSpec(image.config.config?.Labels ?? {})
  const declared = spec && spec.method.kind !== 'dockerfile' ? spec.binaries.map(({ dest }) => dest) : []
  return checkBinaries(root, listed.architecture, image.config, declared)
}

async function auditPlatform(context: Context, input: VerifyInput, published: PublishedImage, entry: Descriptor) {
  const { client, repository, entries, annotations } = published
  const { digest } = entry
  const image = await platformImage(client, repository, digest)
  const listed = entry.platform ?? image.config
  const platform = platformName(listed)
  const labels = image.config.config?.Labels ?? {}
  const source = sourceOf(labels, annotations)
  const audit: PlatformAudit = { platform, digest, source, findings: [] }
  const layers = await statementLayers(client, repository, entries, digest)

  const sbom = async () => {
    const statement = await readStatement(client, repository, layers, 'sbom')
    const finding = checkSbom(statement, digest)
    if (statement && finding.status === 'ok' && input.sbomFolder) {
      // The platform's name is the image's own text.
      const name = [platform, listed['os.version']]
        .filter(Boolean)
        .join('-')
        .replace(/[^\w.]+/g, '-')
      audit.sbomFile = join(resolve(context.cwd, input.sbomFolder), `${name}.spdx.json`)
      await writeJson(audit.sbomFile, statement.predicate)
    }
    return finding
  }
  const provenance = async () =>
    checkProvenance(await readStatement(client, repository, layers, 'provenance'), digest, source)

  if (image.config.os !== listed.os || image.config.architecture !== listed.architecture) {
    audit.findings.push(
      about('platform')('wrong', `it is listed as ${platform}, but is an image for ${platformName(image.config)}`),
    )
  }
  audit.findings.push(
    ...(await orWrong('binary', () => checkFiles(context, published, listed, image))),
    checkSource(source, annotations),
    ...(await orWrong('sbom', sbom)),
    ...(await orWrong('provenance', provenance)),
    ...(await checkSignatures(client, repository, digest)),
    ...(input.rebuild
      ? await orWrong('rebuild', () => checkRebuild(context, input, { platform, digest, labels }))
      : []),
  )
  return audit
}

function checkWhole(images: Descriptor[], platforms: PlatformAudit[]): Finding[] {
  const names = images.map(
    ({ platform }) => platform && [platformName(platform), platform['os.version'] ?? []].flat().join(' '),
  )
  const doubled = names.find((name, index) => name && names.indexOf(name) !== index)
  const commits = [...new Set(platforms.flatMap(({ source }) => source.commit ?? []))]
  return [
    ...(images.length === 0 ? [about('platform')('wrong', 'the index lists no image')] : []),
    ...(doubled
      ? [about('platform')('unverified', `${doubled} is listed more than once; clients differ in which they take`)]
      : []),
    ...(commits.length > 1
      ? [about('source')('wrong', `the platforms come from different commits: ${commits.join(', ')}`)]
      : []),
  ]
}

function selectImages(images: Descriptor[], { image, platforms = [] }: VerifyInput): Descriptor[] {
  const wanted = platforms.flatMap((list) => list.split(',')).map((name) => parsePlatform(name) ?? name)
  const names = images.map(({ platform }) => (platform ? platformName(platform) : ''))
  const missing = wanted.find((name) => !names.includes(name))
  if (missing) throw new ChainbakeError('build', `${image} has no ${missing}; it has ${names.join(', ')}`)
  return images.filter((_, index) => wanted.length === 0 || wanted.includes(names[index] ?? ''))
}

/** Audits any published image. It runs nothing from the image, unless it is asked to rebuild. */
export async function verifyImage(outer: Context, input: VerifyInput): Promise<Audit> {
  const repository = parseReference(input.image)
  const context = withDefaultLogin(outer, input.config.registries)
  const client = registryClient(context)
  const top = await requireManifest(client, repository)
  const entries = await entriesOf(client, repository, top)
  const published = { client, repository, entries, annotations: top.content.annotations ?? {} }
  const images = entries.filter((entry) => !isAttestation(entry))

  const platforms: PlatformAudit[] = []
  for (const entry of selectImages(images, input)) platforms.push(await auditPlatform(context, input, published, entry))
  const findings = checkWhole(images, platforms)
  if (!platforms.some(({ digest }) => digest === top.digest)) {
    findings.push(...(await checkSignatures(client, repository, top.digest)))
  }
  if (!findingsOf({ platforms, findings }).some(({ topic }) => topic === 'signature')) {
    findings.push(
      about('signature')('absent', "the registry holds no signature; GitHub's attestation store was not asked"),
    )
  }
  const ok = findingsOf({ platforms, findings }).every(({ status }) => status !== 'wrong')
  return { schema: 1, image: formatReference(repository), digest: top.digest, ok, platforms, findings }
}
