import { readFile } from 'node:fs/promises'
import { parse } from 'smol-toml'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { buildx } from './docker.js'

/** Enough for the base images, modules and compile of a large chain. */
const FREE_SPACE_PER_LEG = '10gb'
const PRUNE_TIMEOUT_MS = 5 * 60_000
const GC_KEY = /^gc|Space$/

const configSchema = z.object({ worker: z.object({ oci: z.record(z.string(), z.unknown()) }) })

/** Whether the user's buildkitd.toml says how to collect garbage. buildx reports a file that cannot be read. */
export async function configuresGarbageCollection(path: string | undefined): Promise<boolean> {
  if (!path) return false
  try {
    const config = configSchema.parse(parse(await readFile(path, 'utf8')))
    return Object.keys(config.worker.oci).some((key) => GC_KEY.test(key))
  } catch {
    return false
  }
}

/** Deletes the least recently used data until the next leg has room. With enough free space, it deletes nothing. */
export async function makeRoomForLeg(docker: Context, builderName: string): Promise<void> {
  const args = ['prune', `--builder=${builderName}`, '--force', `--min-free-space=${FREE_SPACE_PER_LEG}`]
  const { code, stderr } = await buildx(docker, args, { timeoutMs: PRUNE_TIMEOUT_MS })
  if (code !== 0) docker.log.warn(`could not free disk space in the builder: ${stderr.trim().split('\n')[0]}`)
}
