import type { BakeTarget } from '../../adapters/buildx/bake-file.js'
import { memo } from '../../core/memo.js'
import type { Platform } from '../../core/platform.js'
import type { CheckResult } from '../../model/formats/record.js'
import { type BuildSpec, withObservation } from '../../model/formats/spec.js'
import { type Job, observeTarget } from './targets.js'

type ResultFiles = Record<string, string>

export interface Observed {
  /** With the observation in it. */
  spec: BuildSpec
  checks: CheckResult[]
}

/**
 * Observes upstream's build for the jobs of one leg. Flavours that would run the same steps share one run.
 * `filesOf` builds a target and gives the files that it wrote.
 */
export function upstreamObserver(platform: Platform, filesOf: (target: BakeTarget) => Promise<ResultFiles>) {
  const runs = memo<ResultFiles>()

  return async (job: Job): Promise<Observed> => {
    const { spec } = job
    const { method } = spec
    // An image's own spec has its observation already.
    if (method.kind !== 'go' || !method.upstream || method.upstream.observation) return { spec, checks: [] }
    const settings = method.upstream

    let files: ResultFiles = {}
    if (settings.make || settings.goreleaser) {
      const target = observeTarget(job, settings)
      files = await runs(JSON.stringify(target), () => filesOf(target))
    }
    const { observationOf } = await import('../../model/upstream/observe.js')
    const { observation, checks } = observationOf({ spec, method, settings }, platform, files)
    return { spec: withObservation(spec, observation), checks }
  }
}
