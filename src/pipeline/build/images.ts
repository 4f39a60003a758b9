import { join } from 'node:path'
import { BakeError, mayBeRefusedArtifact } from '../../adapters/buildx/bake-error.js'
import type { BakeTarget } from '../../adapters/buildx/bake-file.js'
import { cacheMountId, cacheScope, passedThrough } from '../../adapters/cache/scope.js'
import { attachStatement } from '../../adapters/registry/attach.js'
import { type RegistryClient, registryClient } from '../../adapters/registry/client.js'
import type { Env } from '../../core/context.js'
import { kindOf } from '../../core/errors.js'
import { type Platform, platformSlug } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import { CHECKS_FOLDERS } from '../../model/dockerfile/options.js'
import { type Plan, type PlannedImage, repositoriesOf } from '../../model/formats/plan.js'
import type { CheckResult } from '../../model/formats/record.js'
import { type BakeRunner, readResults } from './bake-runner.js'
import { checkResultsOf } from './check-results.js'
import type { BuildEnvironment } from './environment.js'
import { layoutStore, pushedImageStore } from './image-stores.js'
import { sbomStatement } from './sbom.js'
import { attestationsFor, binaryLayersTarget, checksTarget, type Job, OUTPUTS } from './targets.js'

export interface Batch {
  environment: BuildEnvironment
  runner: BakeRunner
  config: Config
  plan: Plan
  platform: Platform
  carriedFrom?: string
  trimsModules?: boolean
  hasPublicCache?: boolean
  /** Keep images that have no registry, as OCI layouts below this folder. */
  keepIn?: string
}

interface BuiltImage {
  image: PlannedImage
  job: Job
  digest?: string
  checks: CheckResult[]
}

export type ImageResult = BuiltImage | { image: PlannedImage; error: unknown }

export function layoutFolder(keepIn: string, image: PlannedImage, platform: Platform): string {
  return join(keepIn, `${image.id}.${platformSlug(platform)}`)
}

export function isPushed(plan: Plan, image: PlannedImage): boolean {
  return !plan.dryRun && image.registries.length > 0
}

/** The CI run that builds, as provenance names it. */
function runUrl(env: Env): string | undefined {
  if (!env.GITHUB_RUN_ID) return env.CI_JOB_URL
  return `${env.GITHUB_SERVER_URL}/${env.GITHUB_REPOSITORY}/actions/runs/${env.GITHUB_RUN_ID}/attempts/${env.GITHUB_RUN_ATTEMPT ?? 1}`
}

function outputOf({ plan, platform, keepIn }: Batch, image: PlannedImage): string {
  if (isPushed(plan, image)) return OUTPUTS.push(image.spec, repositoriesOf(image), plan.attestations)
  if (keepIn && !plan.dryRun) return OUTPUTS.layout(image.spec, layoutFolder(keepIn, image, platform))
  return OUTPUTS.builderOnly(image.spec)
}

function layerCaches({ config, plan, platform }: Batch, image: PlannedImage): Partial<BakeTarget> {
  const scope = cacheScope(image.spec, platform)
  const tolerant = (entry: string) => (/\bignore-error=/.test(entry) ? entry : `${entry},ignore-error=true`)
  return {
    'cache-from': config.cache.from.map((entry) => passedThrough(entry, scope)),
    'cache-to': plan.dryRun ? [] : config.cache.to.map((entry) => tolerant(passedThrough(entry, scope))),
  }
}

/** Undefined where the image stays in the builder. */
function storeOf({ plan, platform, keepIn }: Batch, client: RegistryClient, { image, digest }: BuiltImage) {
  if (digest && isPushed(plan, image)) return pushedImageStore(client, repositoriesOf(image), digest)
  if (digest && keepIn && !plan.dryRun) return layoutStore(layoutFolder(keepIn, image, platform))
  return undefined
}

/** A dry run makes the SBOM too, to show that it can be made. A failure here is no reason to build again. */
async function withSbom(batch: Batch, client: RegistryClient, built: BuiltImage, facts: string): Promise<ImageResult> {
  try {
    const statement = await sbomStatement(built.image, batch.platform, facts)
    const store = storeOf(batch, client, built)
    if (!store) return built
    return { ...built, digest: await attachStatement(store, statement, batch.plan.attestations.ociArtifact) }
  } catch (error) {
    batch.environment.context.signal.throwIfAborted()
    return { image: built.image, error }
  }
}

/** One for each different compile. A layer cache would store their uncompressed blobs, so with one there are none. */
function binaryLayerTargets({ config }: Batch, builds: { job: Job }[]): Record<string, BakeTarget> {
  if (config.cache.to.length > 0) return {}
  const targets = builds.flatMap(({ job }) => binaryLayersTarget(job) ?? [])
  const different = new Map(targets.map((target) => [JSON.stringify(target), target]))
  return Object.fromEntries([...different.values()].map((target, index) => [`_binaries_${index}`, target]))
}

/** One bake call for the images and their checks. A push by digest tags nothing, so it need not wait for the checks. */
async function bakeTogether(batch: Batch, images: PlannedImage[]): Promise<ImageResult[]> {
  const { environment, runner, plan, platform, carriedFrom } = batch
  const runnable = environment.builder.platforms.includes(platform)
  const targets: Record<string, BakeTarget> = {}
  const prepared = []
  for (const image of images) {
    const { id, spec, builtInSbom } = image
    const { sbomBuildStage } = plan.attestations
    const byBuildKit = { ...plan.attestations, sbom: plan.attestations.sbom && !builtInSbom }
    const job = await runner.prepare({
      spec,
      runnable,
      carriedFrom,
      trimsModules: batch.trimsModules,
      sbomBuildStage,
      sbomFacts: builtInSbom,
      cacheId: cacheMountId(spec, plan.dryRun, batch.hasPublicCache),
    })
    const report = await runner.scratch()
    targets[id] = {
      ...runner.image(job),
      ...layerCaches(batch, image),
      attest: attestationsFor(byBuildKit, runUrl(environment.context.env)),
      output: [outputOf(batch, image)],
    }
    targets[`_checks_${id}`] = checksTarget(job, id, report)
    prepared.push({ image, job, report })
  }
  const digests = await runner.run({ ...targets, ...binaryLayerTargets(batch, prepared) })
  const client = registryClient(environment.context)
  return Promise.all(
    prepared.map(async ({ image, job, report }) => {
      const results = await readResults(join(report, CHECKS_FOLDERS.report))
      const checks = [...(job.upstreamChecks ?? []), ...checkResultsOf(image.spec, platform, runnable, results)]
      const built = { image, job, digest: digests[image.id], checks }
      const hasFailed = checks.some(({ status }) => status === 'failed')
      if (!image.builtInSbom || hasFailed) return built
      return withSbom(batch, client, built, join(report, CHECKS_FOLDERS.sbomFacts))
    }),
  )
}

/** Builds and checks images of one leg. Neither another image's failure nor a bad cache makes one fail. */
export async function buildImages(batch: Batch, images: PlannedImage[]): Promise<ImageResult[]> {
  const { context } = batch.environment
  try {
    return await batch.runner.withSourceFallback(() => bakeTogether(batch, images))
  } catch (error) {
    context.signal.throwIfAborted()
    const { plan } = batch
    if (plan.attestations.ociArtifact && mayBeRefusedArtifact(error)) {
      context.log.warn(
        'the registry may refuse attestations that are OCI artifacts, so they are pushed in the older format; ' +
          'set attestations.oci_artifact = false to do that at once',
      )
      const attestations = { ...plan.attestations, ociArtifact: false }
      return buildImages({ ...batch, plan: { ...plan, attestations } }, images)
    }
    if ((error instanceof BakeError || kindOf(error) === 'build') && images.length > 1) {
      context.log.info('One flavour failed, which stops a whole bake; building each on its own')
      const results = []
      for (const image of images) results.push(...(await buildImages(batch, [image])))
      return results
    }
    if (error instanceof BakeError && batch.carriedFrom && error.phase !== 'export' && error.phase !== 'download') {
      context.log.warn(
        `building again without the carried cache, in case it is at fault: ${error.message.split('\n')[0]}`,
      )
      return buildImages({ ...batch, carriedFrom: undefined }, images)
    }
    return images.map((image) => ({ image, error }))
  }
}
