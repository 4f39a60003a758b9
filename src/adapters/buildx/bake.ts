import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import * as z from 'zod'
import type { Context, Env } from '../../core/context.js'
import { networkTimeoutMs, retry } from '../../core/retry.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { BakeError } from './bake-error.js'
import { type BakeTarget, bakeFile } from './bake-file.js'
import type { Builder } from './builder.js'
import { buildx } from './docker.js'
import { followProgress, isCommand } from './progress.js'

/** BuildKit is silent while it compresses or pushes a layer, and far longer while a compiler runs. */
const TIMEOUTS_PER_TRANSFER = 20
const SILENT_COMMAND_MS = 120 * 60_000

export interface BakeOptions {
  /** Holds the values of the targets' secrets. */
  env?: Env
  /** Left out of the context of inline Dockerfiles, in place of the source's own .dockerignore. */
  ignored?: string[]
}

const metadataSchema = z.record(z.string(), z.looseObject({ 'containerimage.digest': z.string().optional() }).catch({}))

/** Only a Dockerfile on disk can have an ignore file of its own. */
async function withDockerfilesIn(folder: string, targets: Record<string, BakeTarget>, ignored: string[]) {
  const written: Record<string, BakeTarget> = {}
  for (const [name, { 'dockerfile-inline': inline, ...target }] of Object.entries(targets)) {
    written[name] = target
    if (inline === undefined) continue
    const dockerfile = join(folder, `${name}.Dockerfile`)
    await writeFile(dockerfile, inline)
    await writeFile(`${dockerfile}.dockerignore`, ['# chainbake', ...ignored, ''].join('\n'))
    written[name] = { ...target, dockerfile }
  }
  return written
}

async function runWatched(docker: Context, args: string[], env: Env): Promise<void> {
  const progress = followProgress(docker.log)
  const stalled = new AbortController()
  let timer: NodeJS.Timeout | undefined
  // BuildKit puts no time limit on its own network calls.
  const watch = () => {
    clearTimeout(timer)
    const running = progress.running()
    const limit = running.some(isCommand) ? SILENT_COMMAND_MS : networkTimeoutMs(docker.env) * TIMEOUTS_PER_TRANSFER
    timer = setTimeout(() => stalled.abort(new BakeError(running.at(-1), `no progress for ${limit / 1000} s`)), limit)
  }
  try {
    watch()
    const signal = AbortSignal.any([docker.signal, stalled.signal])
    const { code } = await buildx({ ...docker, signal }, args, {
      env,
      onStderrLine: (line) => {
        progress.read(line)
        watch()
      },
    })
    if (code === 0) return
    const step = progress.failedStep()
    const messages = progress.messages.join('\n')
    const buildxError = /^ERROR: (.*)/ms.exec(messages)?.[1] ?? messages
    throw new BakeError(step, step?.error ?? buildxError.trim())
  } finally {
    clearTimeout(timer)
  }
}

/** Builds the targets in one call, retrying what is transient. Gives the digest of each that made an image. */
export function bake(
  docker: Context,
  builder: Builder,
  targets: Record<string, BakeTarget>,
  options: BakeOptions = {},
): Promise<Record<string, string | undefined>> {
  return withTemporaryFolder(docker, async (folder) => {
    const file = join(folder, 'docker-bake.json')
    const metadata = join(folder, 'metadata.json')
    await writeFile(file, bakeFile(await withDockerfilesIn(folder, targets, options.ignored ?? [])))
    const args = [
      'bake',
      `--builder=${builder.name}`,
      `--file=${file}`,
      `--metadata-file=${metadata}`,
      '--progress=rawjson',
    ]
    const env = {
      ...options.env,
      // chainbake chose every path in the file.
      BUILDX_BAKE_ENTITLEMENTS_FS: '0',
      BUILDX_METADATA_PROVENANCE: 'disabled',
      // These would make the image depend on the machine.
      BUILDX_GIT_LABELS: undefined,
      SOURCE_DATE_EPOCH: undefined,
    }
    const isTransient = (error: unknown) => error instanceof BakeError && error.transient
    const slowdown = (error: unknown) => (error instanceof BakeError ? error.slowdown : 1)
    await retry(docker, () => runWatched(docker, args, env), { isTransient, slowdown })
    const results = metadataSchema.parse(JSON.parse(await readFile(metadata, 'utf8')))
    return Object.fromEntries(Object.keys(targets).map((name) => [name, results[name]?.['containerimage.digest']]))
  })
}
