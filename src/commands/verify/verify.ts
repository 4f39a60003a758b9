import { resolve } from 'node:path'
import type { NodeInfo } from '../../adapters/node/node-info.js'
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
import { withTemporaryFolder } from '../../core/temporary.js'
import type { Config } from '../../model/config/schema.js'
import { writeJson } from '../../model/formats/files.js'
import { checkProvenance, checkSbom } from './attestations.js'
import { type Audit, type Finding, findingsAbout, findingsOf, type PlatformAudit, type Source } from './audit.js'
import { checkBinaries } from './binaries.js'
import { machineOf } from './executable.js'
import { readFilesystem } from './layers.js'
import { compareWithNode, mainGoBuild, readNode } from './node.js'
import { checkRebuild, recordedSpec } from './rebuild.js'
import { checkImageSignatures, checkPlatformSignatures } from './signatures.js'
import { type ExpectedSigner, expectedSigner, type SignerOptions } from './signer.js'

export interface VerifyInput extends SignerOptions {
  image: string
  config: Config
  rebuild?: boolean
  /** Confirms the source of a rebuild. */
  repo?: string
  /** Audit only these. */
  platforms?: string[]
  sbomFolder?: string
  /** The REST API of a node to compare the image with. */
  node?: string
}

interface PublishedImage {
  client: RegistryClient
  repository: Reference
  /** Of the index, or of the only manifest. */
  digest: string
  signer?: ExpectedSigner
  entries: Descriptor[]
  annotations: Record<string, string>
  node?: NodeInfo
}

function sourceOf(labels: Record<string, string>, annotations: Record<string, string>): Source {
  const spec = recordedSpec(labels)
  if (spec) return { repository: spec.source.location, version: spec.version, commit: spec.source.commit || undefined }
  const values = { ...annotations, ...labels }
  return {
    repository: values[IMAGE_KEYS.source],
    version: values[IMAGE_KEYS.version],
    commit: values[IMAGE_KEYS.revision],
  }
}

function checkSource({ repository, version, commit }: Source, annotations: Record<string, string>): Finding {
  const finding = findingsAbout('source')
  const claim = [version, repository && `of ${repository}`, commit && `at commit ${commit}`].filter(Boolean).join(' ')
  if (!commit) return finding('absent', `it names no source commit${claim && `, only ${claim}`}`)
  const indexCommit = annotations[IMAGE_KEYS.commit] ?? commit
  if (indexCommit !== commit) return finding('wrong', `it says that it is ${claim}, but its index says ${indexCommit}`)
  return finding('ok', `it says that it is ${claim}`)
}

/** Content that cannot be read is a finding. A registry that cannot be reached is an error. */
async function findingsOrWrong(topic: Finding['topic'], check: () => Promise<Finding | Finding[]>): Promise<Finding[]> {
  try {
    const found = await check()
    return Array.isArray(found) ? found : [found]
  } catch (error) {
    if (kindOf(error) !== 'build') throw error
    return [findingsAbout(topic)('wrong', messageOf(error))]
  }
}

async function checkFiles(context: Context, published: PublishedImage, listed: ImagePlatform, image: PlatformImage) {
  if (listed.os !== 'linux' || machineOf(listed.architecture) === undefined) {
    return findingsAbout('binary')('unverified', `the programs of a ${platformName(listed)} image were not checked`)
  }
  const { client, repository, annotations, node } = published
  const labels = image.config.config?.Labels ?? {}
  const spec = recordedSpec(labels)
  const declared = spec && spec.method.kind !== 'dockerfile' ? spec.binaries.map(({ dest }) => dest) : []
  return withTemporaryFolder(context, async (folder) => {
    const { layers } = image.manifest.content
    const root = await readFilesystem(context, client, repository, layers, undefined, node && folder)
    const findings = checkBinaries(root, listed.architecture, image.config, declared)
    if (!node) return findings
    const build = await mainGoBuild(root, image.config, node)
    return [...findings, ...compareWithNode(sourceOf(labels, annotations).commit, build, node)]
  })
}

/** The platform's name, and for Windows its version. */
function fullPlatformName(platform: ImagePlatform): string {
  const version = platform['os.version']
  return version ? `${platformName(platform)} ${version}` : platformName(platform)
}

function sbomFileName(platform: ImagePlatform): string {
  // The name comes from the image, so it must not be able to name a path.
  const safeName = fullPlatformName(platform).replace(/[^\w.]+/g, '-')
  return `${safeName}.spdx.json`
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
      audit.sbomFile = resolve(context.cwd, input.sbomFolder, sbomFileName(listed))
      await writeJson(audit.sbomFile, statement.predicate)
    }
    return finding
  }
  const provenance = async () =>
    checkProvenance(await readStatement(client, repository, layers, 'provenance'), digest, source)

  if (image.config.os !== listed.os || image.config.architecture !== listed.architecture) {
    audit.findings.push(
      findingsAbout('platform')(
        'wrong',
        `it is listed as ${platform}, but is an image for ${platformName(image.config)}`,
      ),
    )
  }
  audit.findings.push(
    ...(await findingsOrWrong('binary', () => checkFiles(context, published, listed, image))),
    checkSource(source, annotations),
    ...(await findingsOrWrong('sbom', sbom)),
    ...(await findingsOrWrong('provenance', provenance)),
  )
  if (digest !== published.digest) audit.findings.push(...(await checkPlatformSignatures(context, published, digest)))
  if (input.rebuild) {
    const rebuild = () => checkRebuild(context, input, { platform, digest, labels })
    audit.findings.push(...(await findingsOrWrong('rebuild', rebuild)))
  }
  return audit
}

function checkIndex(images: Descriptor[], platforms: PlatformAudit[]): Finding[] {
  const findings: Finding[] = []
  if (images.length === 0) findings.push(findingsAbout('platform')('wrong', 'the index lists no image'))

  const names = images.flatMap(({ platform }) => (platform ? fullPlatformName(platform) : []))
  const repeated = names.find((name, index) => names.indexOf(name) !== index)
  if (repeated) {
    const message = `${repeated} is listed more than once; clients differ in which they take`
    findings.push(findingsAbout('platform')('unverified', message))
  }

  const commits = [...new Set(platforms.flatMap(({ source }) => source.commit ?? []))]
  if (commits.length > 1) {
    findings.push(findingsAbout('source')('wrong', `the platforms come from different commits: ${commits.join(', ')}`))
  }
  return findings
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
  const signer = await expectedSigner(context, input)
  const client = registryClient(context)
  const node = input.node === undefined ? undefined : await readNode(context, input.node)
  const top = await requireManifest(client, repository)
  const entries = await entriesOf(client, repository, top)
  const published = {
    client,
    repository,
    digest: top.digest,
    signer,
    entries,
    annotations: top.content.annotations ?? {},
    node,
  }
  const images = entries.filter((entry) => !isAttestation(entry))

  const selected = selectImages(images, input)
  const signatures = await checkImageSignatures(context, published, top.digest)
  const platforms: PlatformAudit[] = []
  for (const entry of selected) platforms.push(await auditPlatform(context, input, published, entry))
  const findings = checkIndex(images, platforms)
  const onlyManifest = platforms.find(({ digest }) => digest === top.digest)
  const signatureFindings = onlyManifest?.findings ?? findings
  signatureFindings.push(...signatures.findings)
  if (!findingsOf({ platforms, findings }).some(({ topic }) => topic === 'signature')) {
    findings.push(
      findingsAbout('signature')('absent', "the registry holds no signature; GitHub's attestation store was not asked"),
    )
  }
  const ok = findingsOf({ platforms, findings }).every(({ status }) => status !== 'wrong')
  return {
    schema: 1,
    image: formatReference(repository),
    digest: top.digest,
    ok,
    signedBy: signatures.signedBy,
    platforms,
    findings,
  }
}
