import { ChainbakeError } from '../../core/errors.js'
import type { Platform } from '../../core/platform.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import { type DigestRecord, specDigestOf } from '../../model/formats/record.js'
import { disagreementsOf } from '../../model/upstream/agreement.js'

export type PushedRecord = Extract<DigestRecord, { status: 'pushed' }>

/** The records of the highest attempt on a platform: one, unless something is wrong. */
export function newestRecords(records: DigestRecord[], platform: Platform): DigestRecord[] {
  const own = records.filter((record) => record.platform === platform)
  const attempt = Math.max(...own.map((record) => record.attempt))
  return own.filter((record) => record.attempt === attempt)
}

function resultOf(record: DigestRecord): string {
  if (record.status === 'failed') return 'a failure'
  return record.digest ?? 'no digest'
}

function faultOf(records: DigestRecord[], platform: Platform, specDigest: string): ChainbakeError | undefined {
  const refuse = (cause: string) => new ChainbakeError('build', `${platform}: ${cause}`)
  const newest = newestRecords(records, platform)
  const [record] = newest
  if (!record) return refuse('there is no digest record, so its leg did not finish; run that leg again')
  if (newest.some((each) => each.specDigest !== specDigest)) {
    return refuse('its digest record comes from another plan, with other pins; build the leg from this plan')
  }
  const results = [...new Set(newest.map(resultOf))]
  if (results.length > 1) {
    return refuse(`attempt ${record.attempt} has records that disagree (${results.join(', ')}); run the leg again`)
  }
  if (record.status === 'failed') {
    return new ChainbakeError(record.failure.kind, `${platform}: ${record.failure.message}`)
  }
  const check = record.checks.find(({ status }) => status === 'failed')
  return check && refuse(`the check "${check.name}" failed: ${check.detail}`)
}

/** One tag must not hold nodes that behave differently. */
function requireAgreement(records: DigestRecord[]): void {
  const differences = disagreementsOf(records)
  if (differences.length === 0) return
  const cause = `upstream's build gives the platforms different flags: ${differences.join('; ')}`
  const fix =
    'settle them with build.tags, build.upstream.without_tags or [build.linker.variables], or build one platform'
  throw new ChainbakeError('build', `${cause}; ${fix}`)
}

/** Exactly one good record for each planned platform, in their order. `records` are those of this image. */
export function chooseRecords(image: PlannedImage, records: DigestRecord[]): DigestRecord[] {
  const specDigest = specDigestOf(image.spec)
  const faults = image.platforms.flatMap((platform) => faultOf(records, platform, specDigest) ?? [])
  const unplanned = records.find(({ platform }) => !image.platforms.includes(platform))
  if (unplanned) {
    const cause = 'there is a digest record for it, but the plan has no such platform; remove records of other runs'
    faults.push(new ChainbakeError('build', `${unplanned.platform}: ${cause}`))
  }
  // A leg's own failure says more than a record that is missing because of it.
  const kind = faults.find((fault) => fault.kind !== 'build')?.kind ?? 'build'
  if (faults.length > 0) throw new ChainbakeError(kind, faults.map((fault) => fault.message).join('\n'))
  const chosen = image.platforms.flatMap((platform) => newestRecords(records, platform).slice(0, 1))
  requireAgreement(chosen)
  return chosen
}

export function requirePushed(records: DigestRecord[], repository: string): PushedRecord[] {
  return records.map((record) => {
    if (record.status === 'pushed' && record.repositories.includes(repository)) return record
    throw new ChainbakeError('build', `${record.platform}: its leg did not push to ${repository}; run that leg again`)
  })
}
