import { writeFileSync } from 'node:fs'
import { mkdir, readdir, readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import * as z from 'zod'
import { removeBuilder } from '../../adapters/buildx/builder.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'

const BUILDER_FILE = 'builder.json'
const builderSchema = z.object({ name: z.string(), dockerConfig: z.string().optional() })

const scratchOf = (stateFolder: string) => join(stateFolder, 'serve', 'tmp')

/** Keeps the temporary files of `work`, logins included, and its builder's name where the next start finds them. */
export async function withScratch<T>(
  context: Context,
  stateFolder: string,
  work: (inner: Context) => Promise<T>,
): Promise<T> {
  const folder = join(scratchOf(stateFolder), crypto.randomUUID())
  await mkdir(folder, { recursive: true, mode: 0o700 })
  try {
    return await work({
      ...context,
      env: { ...context.env, RUNNER_TEMP: folder },
      beforeNewBuilder(name, env) {
        writeFileSync(join(folder, BUILDER_FILE), JSON.stringify({ name, dockerConfig: env.DOCKER_CONFIG }))
      },
    })
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 3 })
  }
}

async function removeFolder(context: Context, folder: string): Promise<void> {
  const text = await readFile(join(folder, BUILDER_FILE), 'utf8').catch(() => '')
  const builder = parseJson(text, builderSchema)
  // buildx may know the builder only through the temporary Docker config, so the folder goes last.
  if (builder)
    await removeBuilder({ ...context, env: { ...context.env, DOCKER_CONFIG: builder.dockerConfig } }, builder.name)
  await rm(folder, { recursive: true, force: true, maxRetries: 3 })
}

/** Removes the builders and files that a killed daemon left. */
export async function removeLeftovers(context: Context, stateFolder: string): Promise<void> {
  const scratch = scratchOf(stateFolder)
  for (const name of await readdir(scratch).catch(() => [])) {
    const folder = join(scratch, name)
    await removeFolder(context, folder).catch((error) =>
      context.log.warn(`cannot remove ${folder}: ${messageOf(error)}`),
    )
  }
}
