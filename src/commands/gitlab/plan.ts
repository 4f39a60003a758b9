import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { loadConfig } from '../../model/config/load.js'
import type { Config } from '../../model/config/schema.js'
import { writeJson } from '../../model/formats/files.js'
import type { Plan } from '../../model/formats/plan.js'
import { makePlan } from '../../pipeline/plan/plan.js'
import { type PlanRequest, parseRequest } from '../../pipeline/plan/request.js'
import { announcePlan } from '../../pipeline/report/report.js'
import { announcingStop } from '../../pipeline/report/stop.js'
import { childPipeline } from './child-pipeline.js'

const FOLDER = '.chainbake'

const stateFolderIn = (cwd: string) => join(cwd, FOLDER, 'state')
const isMergeRequest = (env: Env) => env.CI_PIPELINE_SOURCE === 'merge_request_event'

export function pipelineRequest({ env, cwd }: Context, config: Config): PlanRequest {
  const force = env.CHAINBAKE_FORCE?.trim().toLowerCase() || 'false'
  if (force !== 'true' && force !== 'false') {
    throw new ChainbakeError('usage', `CHAINBAKE_FORCE is ${JSON.stringify(force)}; set it to true or false`)
  }
  const dryRun = isMergeRequest(env)
  const registries = env.CHAINBAKE_REGISTRY || config.registries.join(',') || env.CI_REGISTRY_IMAGE
  if (!registries && !dryRun) {
    throw new ChainbakeError(
      'usage',
      'this project has no container registry; turn it on, or set registries in the config',
    )
  }
  return parseRequest({
    recipes: env.CHAINBAKE_RECIPES,
    ref: env.CHAINBAKE_REF,
    flavours: env.CHAINBAKE_FLAVOUR,
    registries,
    config: env.CHAINBAKE_CONFIG,
    force: force === 'true',
    dryRun,
    changedSince: dryRun ? env.CI_MERGE_REQUEST_DIFF_BASE_SHA : undefined,
    scheduled: env.CI_PIPELINE_SOURCE === 'schedule',
    stateFolder: stateFolderIn(cwd),
  })
}

async function writePipeline(context: Context): Promise<Plan> {
  const config = await loadConfig(context, context.env.CHAINBAKE_CONFIG)
  const plan = await makePlan(context, config, pipelineRequest(context, config))
  await writeJson(join(context.cwd, FOLDER, 'plan.json'), plan)
  await writeFile(join(context.cwd, FOLDER, 'pipeline.yml'), childPipeline(plan, config))
  await announcePlan(context, { config, plan })
  return plan
}

/** The parent pipeline's one job. A recipe that fails here is reported by the child's merge job, with all the rest. */
export function planPipeline(context: Context): Promise<Plan> {
  if (isMergeRequest(context.env)) return writePipeline(context)
  const run = { stage: 'plan', config: context.env.CHAINBAKE_CONFIG, stateFolder: stateFolderIn(context.cwd) } as const
  return announcingStop(context, run, () => writePipeline(context))
}
