import pLimit from 'p-limit'
import { withDocker } from '../../adapters/buildx/docker.js'
import { type RegistryClient, registryClient } from '../../adapters/registry/client.js'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Manifest } from '../../adapters/registry/manifest.js'
import { formatReference, parseReference, type Reference } from '../../adapters/registry/reference.js'
import { type SigningResult, signImage } from '../../adapters/sign/sign.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { ImageOutcome, Outcome } from '../../model/formats/outcome.js'
import { type Plan, type PlannedImage, repositoriesOf } from '../../model/formats/plan.js'
import type { DigestRecord } from '../../model/formats/record.js'
import { composeIndex, storeIndex } from './compose.js'
import { signLate } from './late-signing.js'
import { indexAnnotations, type Part, readPart } from './parts.js'
import { chooseRecords, newestRecords, requirePushed } from './records.js'
import { guardOwnTag, writeTags } from './tags.js'

const IMAGES_AT_ONCE = 4

export interface MergeInput {
  config: Config
  plan: Plan
  records: DigestRecord[]
}

interface Merge extends MergeInput {
  client: RegistryClient
}

/** Publishes each image whose platforms are all there. An image's failure is in its outcome, and stops no other. */
export async function mergePlan(outer: Context, input: MergeInput): Promise<Outcome> {
  const { plan, records } = input
  const context = withDefaultLogin(outer, plan.registries)
  const merge = { ...input, client: registryClient(context, { publishesTo: plan.registries }) }
  for (const id of new Set(records.map((record) => record.image))) {
    const isPlanned = plan.images.some((image) => image.id === id)
    if (!isPlanned) context.log.warn(`Ignoring records of ${id}, which is not in the plan`)
  }
  const limit = pLimit(IMAGES_AT_ONCE)
  const images = await limit.map(plan.images, (image) => mergeImage(context, merge, image))
  context.signal.throwIfAborted()
  const { dryRun, skipped, deferred, failed, unsigned } = plan
  const outcome: Outcome = { schema: 1, dryRun, images, skipped, deferred, failed }
  // After the new images, which must not wait for a signing service that is still down.
  if (unsigned && !dryRun && input.config.attestations.sign !== 'off') {
    outcome.lateSignatures = await limit.map(unsigned, (image) => signLate(context, merge.client, input.config, image))
  }
  return outcome
}

async function mergeImage(context: Context, merge: Merge, image: PlannedImage): Promise<ImageOutcome> {
  const { id, recipe, version, commit } = image
  const [tag = ''] = image.tags
  const records = merge.records.filter((record) => record.image === id)
  const platforms = image.platforms.flatMap((platform) =>
    newestRecords(records, platform)
      .slice(0, 1)
      .map(({ seconds, checks, upstream }) => ({ platform, seconds, checks, upstream })),
  )
  const outcome: ImageOutcome = { id, recipe, version, commit, tag, status: 'failed', tags: [], platforms, notes: [] }
  if (image.warnings) outcome.warnings = [...image.warnings]
  try {
    const chosen = chooseRecords(image, records)
    if (merge.plan.dryRun || image.registries.length === 0 || chosen.every(({ status }) => status === 'built')) {
      const tags = image.registries.flatMap((registry) => image.tags.map((tag) => `${registry}/${tag}`))
      return { ...outcome, status: 'built', tags: tags.length > 0 ? tags : image.tags }
    }
    await publish(context, merge, { image, records: chosen, outcome })
    return { ...outcome, status: 'published' }
  } catch (error) {
    return { ...outcome, failure: { kind: kindOf(error), message: redact(messageOf(error)) } }
  }
}

/** Stores and checks the index in each registry, signs it, and only then tags it. One registry stops no other. */
async function publish(
  context: Context,
  { client, config, plan }: Merge,
  { image, records, outcome }: { image: PlannedImage; records: DigestRecord[]; outcome: ImageOutcome },
): Promise<void> {
  const failures: unknown[] = []
  const ready: Reference[] = []
  let index: Manifest | undefined
  let parts: Part[] = []
  for (const name of repositoriesOf(image)) {
    try {
      const repository = parseReference(name)
      const pushed = requirePushed(records, name)
      context.log.info(`Merging ${image.platforms.join(', ')} of ${image.recipe} ${image.version} in ${name}`)
      if (!plan.force) await guardOwnTag(client, repository, image)
      parts = await Promise.all(pushed.map((record) => readPart(client, repository, record, plan.attestations)))
      const contents = { entries: parts.flatMap((part) => part.entries), annotations: indexAnnotations(image, parts) }
      index ??= await withDocker(context, [repository.host], (docker) => composeIndex(docker, repository, contents))
      await storeIndex(client, repository, index, contents)
      ready.push(repository)
    } catch (error) {
      failures.push(error)
    }
  }
  for (const { platform, digest, bytes } of parts) {
    const entry = outcome.platforms.find((each) => each.platform === platform)
    if (entry) Object.assign(entry, { digest, bytes })
  }

  if (index && ready.length > 0) {
    outcome.digest = index.digest
    const signing = await signImage(context, client, config.attestations, { repositories: ready, index, parts })
    noteSigning(context, outcome, signing)
    const { missing } = signing
    if (missing.length > 0) {
      outcome.unsigned = { tag: outcome.tag, digest: index.digest, repositories: ready.map(formatReference), missing }
    }
    for (const repository of ready) {
      try {
        // Signing takes a while, and another run may have published in the meantime.
        if (!plan.force) await guardOwnTag(client, repository, image)
        await writeTags(context, client, { repository, image, index }, outcome)
      } catch (error) {
        failures.push(error)
      }
    }
  }
  if (failures.length === 0) return
  const messages = new Set(failures.map(messageOf))
  throw new ChainbakeError(kindOf(failures[0]), [...messages].join('\n'))
}

function noteSigning(context: Context, outcome: ImageOutcome, { notes, unavailable, warnings }: SigningResult): void {
  outcome.notes.push(...notes)
  if (unavailable) outcome.notes.push(unavailable)
  if (warnings.length === 0) return
  for (const warning of warnings) context.log.warn(`${outcome.tag}: ${warning}`)
  // First, because a notification cuts a long entry at its end.
  outcome.warnings = [...warnings, ...(outcome.warnings ?? [])]
}
