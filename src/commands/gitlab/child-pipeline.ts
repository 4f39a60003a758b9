import { stringify } from 'yaml'
import { asList } from '../../core/lists.js'
import type { Config } from '../../model/config/schema.js'
import type { Leg, Plan } from '../../model/formats/plan.js'
import { GITLAB_PIPELINES } from '../init/gitlab.js'

function buildJob({ id, platform }: Leg, { runners }: Config, { warmUp }: Plan): object {
  const optional = warmUp && { allow_failure: true }
  const job = { extends: '.chainbake-build', variables: { CHAINBAKE_LEG: id }, ...optional }
  // A leg's own `runner` defaults to GitHub's labels, which GitLab does not have.
  const tags = runners[platform]
  return tags ? { ...job, tags: asList(tags) } : job
}

/** One job for each leg, between the two that every run has. */
export function childPipeline(plan: Plan, config: Config): string {
  return stringify({
    include: [{ local: `/${GITLAB_PIPELINES.jobs}` }],
    // Without a rule of its own, the child of a merge request's pipeline has no jobs.
    workflow: { rules: [{ if: '$CI_PIPELINE_SOURCE == "parent_pipeline"' }] },
    stages: ['fetch', 'build', 'merge'],
    fetch: { extends: '.chainbake-fetch' },
    ...Object.fromEntries(plan.legs.map((leg) => [`build ${leg.id}`, buildJob(leg, config, plan)])),
    merge: { extends: '.chainbake-merge' },
  })
}
