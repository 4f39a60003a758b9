import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import type { Artifact, ArtifactClient } from '@actions/artifact'
import pLimit from 'p-limit'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { readPlan, readRecords, writeJson, writeRecord } from '../../model/formats/files.js'
import type { Plan } from '../../model/formats/plan.js'
import type { DigestRecord } from '../../model/formats/record.js'

const PLAN_FILE = 'plan.json'
const PARALLEL_DOWNLOADS = 8

const planName = (planId: string) => `chainbake-${planId}-plan`
const recordsPrefix = (planId: string) => `chainbake-${planId}-leg-`

/** The client retries by itself. */
async function withArtifacts<T>(
  context: Context,
  what: string,
  work: (client: ArtifactClient, folder: string) => Promise<T>,
): Promise<T> {
  const { DefaultArtifactClient } = await import('@actions/artifact')
  try {
    return await withTemporaryFolder(context, (folder) => work(new DefaultArtifactClient(), folder))
  } catch (error) {
    if (error instanceof ChainbakeError) throw error
    throw new ChainbakeError('other', `cannot ${what}: ${messageOf(error)}; if it keeps failing, re-run all jobs`, {
      cause: error,
    })
  }
}

/** The artifacts of this attempt of the run, and of the earlier ones. */
async function listArtifacts(client: ArtifactClient): Promise<Artifact[]> {
  return (await client.listArtifacts({ latest: true })).artifacts
}

/**
 * Gives the plan's id. Artifact names are shared by a whole run, so a random id keeps apart two calls of the workflow
 * and two attempts at planning. A re-run of only the failed jobs gets the same id again.
 */
export function uploadPlan(context: Context, plan: Plan): Promise<string> {
  const planId = randomBytes(6).toString('hex')
  return withArtifacts(context, 'upload the plan', async (client, folder) => {
    await writeJson(join(folder, PLAN_FILE), plan)
    await client.uploadArtifact(planName(planId), [join(folder, PLAN_FILE)], folder)
    return planId
  })
}

export function downloadPlan(context: Context, planId: string): Promise<Plan> {
  return withArtifacts(context, 'download the plan', async (client, folder) => {
    const artifact = (await listArtifacts(client)).find(({ name }) => name === planName(planId))
    if (!artifact) {
      throw new ChainbakeError('usage', `this run has no artifact ${planName(planId)}; if it expired, re-run all jobs`)
    }
    await client.downloadArtifact(artifact.id, { path: folder })
    return readPlan(join(folder, PLAN_FILE))
  })
}

export function uploadRecords(
  context: Context,
  { planId, legId, attempt }: { planId: string; legId: string; attempt: number },
  records: DigestRecord[],
): Promise<void> {
  return withArtifacts(context, 'upload the digest records', async (client, folder) => {
    const files = await Promise.all(records.map((record) => writeRecord(folder, record)))
    await client.uploadArtifact(`${recordsPrefix(planId)}${legId}.${attempt}`, files, folder)
  })
}

/** Every attempt's records; merge chooses among them. If one cannot be downloaded, only its own images fail. */
export function downloadRecords(context: Context, planId: string): Promise<DigestRecord[]> {
  return withArtifacts(context, 'download the digest records', async (client, folder) => {
    const own = (await listArtifacts(client)).filter(({ name }) => name.startsWith(recordsPrefix(planId)))
    const found = await pLimit(PARALLEL_DOWNLOADS).map(own, async ({ id, name }) => {
      const path = join(folder, `${id}`)
      try {
        await client.downloadArtifact(id, { path })
        return await readRecords(path)
      } catch (error) {
        context.log.warn(`cannot read the artifact ${name}: ${messageOf(error)}; re-run this job`)
        return []
      }
    })
    return found.flat()
  })
}
