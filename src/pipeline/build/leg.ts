import { cacheLoginsFor } from '../../adapters/cache/choice.js'
import type { FolderStore } from '../../adapters/cache/store.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, type ErrorKind, kindOf, messageOf } from '../../core/errors.js'
import { printable } from '../../core/printable.js'
import type { Config } from '../../model/config/schema.js'
import { type Leg, type Plan, type PlannedImage, repositoriesOf } from '../../model/formats/plan.js'
import { type DigestRecord, specDigestOf } from '../../model/formats/record.js'
import { observationIn } from '../../model/formats/spec.js'
import { bakeRunnerFor } from './bake-runner.js'
import { compileCacheFor } from './compile-cache.js'
import { type BuildEnvironment, withBuildEnvironment } from './environment.js'
import { buildImages, type ImageResult, isPushed } from './images.js'
import { buildSecrets } from './secrets.js'
import { warmCache } from './warm-up.js'

export interface LegOptions {
  config: Config
  plan: Plan
  attempt: number
  cacheStore?: FolderStore
  /** Called as soon as the images are done, before the cache is saved. */
  onRecords?: (records: DigestRecord[]) => Promise<void>
  keepIn?: string
}

const imagesOf = (plan: Plan, leg: Leg) => plan.images.filter(({ id }) => leg.images.includes(id))
const secondsSince = (start: number) => Math.round((performance.now() - start) / 100) / 10

function recordOf({ plan, attempt }: LegOptions, leg: Leg, seconds: number, result: ImageResult): DigestRecord {
  const { id, recipe, version, spec } = result.image
  const results = 'checks' in result ? result.checks : []
  const checks = results.map((check) => ({ ...check, detail: printable(check.detail) }))
  const common = {
    schema: 1 as const,
    image: id,
    recipe,
    version,
    specDigest: specDigestOf(spec),
    platform: leg.platform,
    attempt,
    seconds,
    checks,
    upstream: 'job' in result ? observationIn(result.job.spec) : undefined,
  }
  const failed = (kind: ErrorKind, message: string): DigestRecord => ({
    ...common,
    status: 'failed',
    failure: { kind, message },
  })
  if ('error' in result) return failed(kindOf(result.error), printable(messageOf(result.error)))
  const failures = checks
    .filter(({ status }) => status === 'failed')
    .map(({ name, detail }) => `the check "${name}" failed: ${detail}`)
  if (failures.length > 0) return failed('build', failures.join('\n'))
  if (!isPushed(plan, result.image)) return { ...common, status: 'built', digest: result.digest }
  if (result.digest === undefined) return failed('machine', 'buildx reported no digest')
  return { ...common, status: 'pushed', digest: result.digest, repositories: repositoriesOf(result.image) }
}

function logChecks({ log }: Context, { id, tags }: PlannedImage, records: DigestRecord[]): void {
  const checks = records.find(({ image }) => image === id)?.checks ?? []
  for (const { name, status, detail } of checks) {
    const subject = `${tags[0]}: ${name}`
    if (status === 'warning') log.warn(`${subject}: ${detail}`)
    else if (status === 'failed') log.info(`  ${subject}: failed`)
    else log.info(`  ${subject}: ${status.replace('-', ' ')} (${detail})`)
  }
}

/** Builds one leg in an environment that is ready. */
export async function runLeg(environment: BuildEnvironment, leg: Leg, options: LegOptions): Promise<DigestRecord[]> {
  const { context } = environment
  const { config, plan, keepIn } = options
  const { platform } = leg
  const start = performance.now()
  const images = imagesOf(plan, leg)
  const spec = images[0]?.spec
  if (!spec) throw new ChainbakeError('usage', `the plan's leg ${leg.id} names none of its images; make the plan again`)

  const cache = await compileCacheFor(context, spec, { config, plan, images, platform, store: options.cacheStore })
  const runner = bakeRunnerFor(environment, spec, platform, await buildSecrets(context, spec, environment.folder))
  try {
    const results = await context.log.group(`Build ${leg.recipe} ${leg.version} for ${platform}`, async () => {
      const restored = await cache?.restore()
      return buildImages({ environment, runner, config, plan, platform, keepIn, ...restored }, images)
    })
    const records = results.map((result) => recordOf(options, leg, secondsSince(start), result))
    for (const image of images) logChecks(context, image, records)
    await options.onRecords?.(records)

    const job = results.flatMap((result) => ('job' in result ? result.job : [])).at(-1)
    if (job && !plan.dryRun) await cache?.save(runner, job)
    return records
  } finally {
    await cache?.release()
  }
}

/** A build environment for these images of a plan. In a dry run it has no login for the registries that they would go to. */
export function withEnvironmentFor<T>(
  context: Context,
  { config, plan }: LegOptions,
  images: PlannedImage[],
  work: (environment: BuildEnvironment) => Promise<T>,
): Promise<T> {
  const written = plan.dryRun ? [] : images.flatMap(repositoriesOf)
  const caches = cacheLoginsFor(context, config, plan)
  const specs = images.map(({ spec }) => spec)
  const used = { config, specs, images: [plan.attestations.sbomGenerator, ...written, ...caches] }
  return withBuildEnvironment(plan.dryRun ? context : withDefaultLogin(context, plan.registries), used, work)
}

/** Builds one leg of a plan in a new environment. Any failure of the build is in the records, for merge to report. */
export async function buildLeg(context: Context, options: LegOptions & { legId: string }): Promise<DigestRecord[]> {
  const { plan, legId } = options
  const leg = plan.legs.find(({ id }) => id === legId)
  if (!leg) {
    const known = plan.legs.map(({ id }) => id).join(', ') || 'none'
    throw new ChainbakeError('usage', `the plan has no leg ${JSON.stringify(legId)}; its legs are: ${known}`)
  }
  if (plan.warmUp) {
    await warmCache(context, { plan, image: plan.warmUp }, (limited, own) =>
      buildLeg(limited, { ...options, plan: own, onRecords: undefined }),
    )
    return []
  }
  const images = imagesOf(plan, leg)
  let started = false
  try {
    return await withEnvironmentFor(context, options, images, (environment) => {
      started = true
      return runLeg(environment, leg, options)
    })
  } catch (error) {
    if (started || context.signal.aborted) throw error
    const records = images.map((image) => recordOf(options, leg, 0, { image, error }))
    await options.onRecords?.(records)
    return records
  }
}
