import { tmpdir } from 'node:os'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import { recipesIn } from '../../model/recipe/load.js'
import { checkBuilder, checkBuildx } from './builder.js'
import { checkEngineFolder, checkOwnFolder } from './disk.js'
import type { Diagnosis } from './finding.js'
import { checkBaseImages, checkPush } from './registry.js'
import { checkDocker, checkGit } from './tools.js'

const TEMPORARY_SPACE = { least: 0.5, advised: 5, fix: 'free some space, or set TMPDIR to another folder' }
const ENGINE_SPACE = { least: 2, advised: 20, fix: 'see "docker system df", and free some with "docker buildx prune"' }
/** Stands for the images to come, where there are no recipes yet. */
const ANY_IMAGE = 'chainbake-doctor'

async function checkMachine(context: Context, config: Config): Promise<Diagnosis[]> {
  const { finding: docker, dataFolder } = await checkDocker(context)
  const skipped = (check: Diagnosis['check'], needed: string): Diagnosis => ({
    check,
    status: 'skipped',
    detail: `needs ${needed}`,
  })
  const buildx = docker.status === 'broken' ? skipped('buildx', 'Docker') : await checkBuildx(context)
  return [
    await checkGit(context),
    docker,
    buildx,
    ...(buildx.status === 'ok' ? await checkBuilder(context, config) : [skipped('builder', 'buildx')]),
    await checkOwnFolder({ folder: context.env.RUNNER_TEMP || tmpdir(), ...TEMPORARY_SPACE }),
    ...(dataFolder ? [await checkEngineFolder({ folder: dataFolder, ...ENGINE_SPACE })] : []),
  ]
}

async function checkRegistries(outer: Context, config: Config): Promise<Diagnosis[]> {
  const { registries } = config
  // Someone is waiting for the answer, and "it fails now" is one.
  const context = withDefaultLogin({ ...outer, env: { CHAINBAKE_RETRIES: '0', ...outer.env } }, registries)
  const ids = [...(await recipesIn(config.recipes_dir)).keys()].map((id) => id.toLowerCase())
  const none: Diagnosis = {
    check: 'registry',
    status: 'skipped',
    detail: 'none is set; to publish, give --registry or set registries in the config',
  }
  return Promise.all([
    checkBaseImages(context),
    ...registries.map((registry) => checkPush(context, registry, ids.length > 0 ? ids : [ANY_IMAGE])),
    ...(registries.length === 0 ? [none] : []),
  ])
}

/** Tries all that a build and a push need. One fault never hides another. */
export async function examine(context: Context, config: Config): Promise<Diagnosis[]> {
  return (await Promise.all([checkMachine(context, config), checkRegistries(context, config)])).flat()
}
