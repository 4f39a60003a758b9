import type { CacheBackend } from '../../adapters/cache/backends.js'
import { type CacheUse, cacheBackend } from '../../adapters/cache/choice.js'
import { hasCompiledFiles } from '../../adapters/cache/contents.js'
import { cacheScope } from '../../adapters/cache/scope.js'
import { saveFor, surveySchema } from '../../adapters/cache/survey.js'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { type CacheSave, SURVEY_FILE } from '../../model/dockerfile/cache-stages.js'
import { canUseTrimmedModules, hasCaches } from '../../model/dockerfile/caches.js'
import type { BuildSpec } from '../../model/formats/spec.js'
import type { BakeRunner } from './bake-runner.js'
import type { Batch } from './images.js'
import { cacheTarget, type Job, surveyTarget } from './targets.js'

/** One leg's compile cache. Without it a build is only slower, so its errors are warnings. */
export interface CompileCache {
  restore(): Promise<Pick<Batch, 'carriedFrom' | 'trimsModules' | 'hasPublicCache'>>
  /** `job` is any that was built. */
  save(runner: BakeRunner, job: Job): Promise<void>
  release(): Promise<void>
}

async function warnOnError<T>(context: Context, what: string, work: Promise<T>): Promise<T | undefined> {
  try {
    return await work
  } catch (error) {
    context.signal.throwIfAborted()
    context.log.warn(`could not ${what} the compile cache: ${messageOf(error)}`)
    return undefined
  }
}

async function chooseSave(backend: CacheBackend, runner: BakeRunner, job: Job): Promise<CacheSave | undefined> {
  // Cargo changes its files in place, and does not say which it used.
  if (!job.carriedFrom || backend.needsCompleteSave || job.spec.method.kind === 'rust') return 'complete'
  const files = await runner.filesOf(surveyTarget(job))
  const survey = parseJson(files[SURVEY_FILE] ?? '', surveySchema)
  return survey ? saveFor(survey) : 'complete'
}

/** `spec` is that of any of the leg's images. */
export async function compileCacheFor(
  context: Context,
  spec: BuildSpec,
  use: CacheUse,
): Promise<CompileCache | undefined> {
  const backend = hasCaches(spec) ? await cacheBackend(context, use) : undefined
  if (!backend) return undefined
  const { log } = context
  const trimsModules = use.images.every((image) => canUseTrimmedModules(image.spec))
  const scope = cacheScope(spec, use.platform, trimsModules ? 'trimmed modules' : 'module archives')

  const save = async (runner: BakeRunner, job: Job) => {
    const kind = await chooseSave(backend, runner, job)
    if (!kind) return log.info('  not saved: this build compiled little that the cache lacks')
    log.info(kind === 'addition' ? '  adding what is new' : '  writing a complete cache')
    const isSaved = await backend.save(scope, {
      write: async (output) => (await runner.run({ cache: cacheTarget(job, kind, output) })).cache,
      isWorthKeeping: (layers) => hasCompiledFiles(spec, layers),
    })
    if (!isSaved) log.info('  not saved: the builder holds no compiled files, so any earlier cache stays')
  }

  return {
    async restore() {
      const carriedFrom = await warnOnError(context, 'restore', backend.restore(scope))
      log.info(carriedFrom ? `  starting from the compile cache ${scope}` : '  no compile cache yet')
      return { carriedFrom, trimsModules, hasPublicCache: backend.isPublic }
    },
    save: (runner, job) =>
      log.group(`Save the compile cache ${scope}`, () => warnOnError(context, 'save', save(runner, job))),
    release: async () => backend.release?.(scope),
  }
}
