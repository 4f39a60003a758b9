import { randomUUID } from 'node:crypto'
import { mkdtemp, open } from 'node:fs/promises'
import { join } from 'node:path'
import { bake } from '../../adapters/buildx/bake.js'
import { BakeError } from '../../adapters/buildx/bake-error.js'
import type { BakeTarget } from '../../adapters/buildx/bake-file.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import { filesBelow } from '../../core/files.js'
import type { Platform } from '../../core/platform.js'
import { capturedVariables } from '../../model/dockerfile/instructions.js'
import type { BuildSpec } from '../../model/formats/spec.js'
import type { BuildEnvironment } from './environment.js'
import { upstreamObserver } from './observe.js'
import type { BuildSecrets } from './secrets.js'
import { builderCanFetch, ignoredIn, sourceFolder } from './source.js'
import { imageTarget, type Job, OUTPUTS, variablesTarget } from './targets.js'

const MAX_RESULT_FILE_BYTES = 1024 * 1024

/** The end of each plain file in a folder that a build wrote. Links are skipped: they would lead to our own files. */
export async function readResults(folder: string): Promise<Record<string, string>> {
  const results: Record<string, string> = {}
  for (const name of await filesBelow(folder)) {
    const file = await open(join(folder, name))
    try {
      const { size } = await file.stat()
      const buffer = Buffer.alloc(Math.min(size, MAX_RESULT_FILE_BYTES))
      await file.read({ buffer, position: size - buffer.length })
      results[name] = buffer.toString()
    } finally {
      await file.close()
    }
  }
  return results
}

export type BakeRunner = ReturnType<typeof bakeRunnerFor>

/** Runs builds of one version of one recipe on one platform. `spec` is any of its flavours. */
export function bakeRunnerFor(
  { context, builder, folder }: BuildEnvironment,
  spec: BuildSpec,
  platform: Platform,
  secrets: BuildSecrets,
) {
  const scratch = () => mkdtemp(join(folder, 'work-'))
  const buildPlatform = builder.nativePlatforms.includes(platform) ? platform : (builder.nativePlatforms[0] ?? '')
  const runId = randomUUID()
  let emptyFolder: string | undefined
  let checkout: Promise<string> | undefined
  let fetchesItself = builderCanFetch(spec)

  const run = (targets: Record<string, BakeTarget>) =>
    bake(context, builder, targets, { env: secrets.env, ignored: ignoredIn(spec) })

  async function sourceOf(): Promise<Pick<Job, 'source' | 'context'>> {
    emptyFolder ??= await scratch()
    if (fetchesItself) return { source: 'git', context: emptyFolder }
    checkout ??= sourceFolder(context, spec, await scratch())
    return { source: 'context', context: await checkout }
  }

  async function filesOf(target: BakeTarget): Promise<Record<string, string>> {
    const output = await scratch()
    await run({ files: { ...target, output: [OUTPUTS.files(output)] } })
    return readResults(output)
  }
  const observe = upstreamObserver(platform, filesOf)

  async function withVariables(job: Job): Promise<Job> {
    const names = capturedVariables(job.spec)
    if (names.length === 0) return job
    const values = await filesOf(variablesTarget(job))
    return { ...job, variables: Object.fromEntries(names.map((name) => [name, values[name] ?? ''])) }
  }

  /** A job that is ready to build: it has the shell variables that its instructions need, and upstream's flags. */
  async function prepare(settings: Omit<Job, 'platforms' | 'source' | 'context'>): Promise<Job> {
    const { secret, ssh } = secrets
    const job = await withVariables({ ...settings, platforms: [platform], runId, secret, ssh, ...(await sourceOf()) })
    const observed = await observe(job)
    return { ...job, spec: observed.spec, upstreamChecks: observed.checks }
  }

  /** This machine's git may reach a source that the builder cannot: by a credential helper, or after its tag moved. */
  async function withSourceFallback<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work()
    } catch (error) {
      if (!(fetchesItself && error instanceof BakeError && error.phase === 'source')) throw error
      context.log.warn(`the builder could not fetch the source, so this machine does: ${error.message}`)
      fetchesItself = false
      return work()
    }
  }

  function image(job: Job): BakeTarget {
    const target = imageTarget(job)
    // A generated Dockerfile sets this label itself.
    if (job.spec.method.kind !== 'dockerfile') return target
    return { ...target, labels: { ...target.labels, [IMAGE_KEYS.buildPlatform]: buildPlatform } }
  }

  return { scratch, prepare, image, run, filesOf, withSourceFallback, buildPlatform }
}
