import { tmpdir } from 'node:os'
import { withDefaultLogin } from '../../adapters/registry/credentials.js'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import { recipesIn } from '../../model/recipe/load.js'
import { checkBuilder, checkBuildx } from './builder.js'
import type { Diagnosis } from './diagnosis.js'
import { checkEngineFolder, checkOwnFolder } from './disk.js'
import { checkBaseImages, checkPush } from './registry.js'
import { checkDocker, checkGit } from './tools.js'

const TEMPORARY_SPACE = { minimum: 0.5, advised: 5, fix: 'free some space, or set TMPDIR to another folder' }
const ENGINE_SPACE = {
  minimum: 2,
  advised: 20,
  fix: 'see "docker system df", and free some with "docker buildx prune"',
}
/** The image name to try when there are no recipes yet. */
const ANY_IMAGE = 'chainbake-doctor'

async function checkMachine(context: Context, config: Config): Promise<Diagnosis[]> {
  const { diagnosis: docker, dataFolder } = await checkDocker(context)
  const skipped = (check: Diagnosis['check'], needed: string): Diagnosis => ({
    check,
    status: 'skipped',
    detail: `needs ${needed}`,
  })
  const buildx = docker.status === 'broken' ? skipped('buildx', 'Docker') : await checkBuildx(context)
  const diagnoses = [await checkGit(context), docker, buildx]
  if (buildx.status === 'ok') diagnoses.push(...(await checkBuilder(context, config)))
  else diagnoses.push(skipped('builder', 'buildx'))
  diagnoses.push(await checkOwnFolder({ folder: context.env.RUNNER_TEMP || tmpdir(), ...TEMPORARY_SPACE }))
  if (dataFolder) diagnoses.push(await checkEngineFolder({ folder: dataFolder, ...ENGINE_SPACE }))
  return diagnoses
}

async function checkRegistries(outer: Context, config: Config): Promise<Diagnosis[]> {
  const { registries } = config
  // No retries: the user is waiting, and wants to know whether it works now.
  const context = withDefaultLogin({ ...outer, env: { CHAINBAKE_RETRIES: '0', ...outer.env } }, registries)
  const recipes = await recipesIn(config.recipes_dir)
  const ids = [...recipes.keys()].map((id) => id.toLowerCase())
  const images = ids.length > 0 ? ids : [ANY_IMAGE]
  const none: Diagnosis = {
    check: 'registry',
    status: 'skipped',
    detail: 'none is set; to publish, give --registry or set registries in the config',
  }
  const baseImages = checkBaseImages(context)
  if (registries.length === 0) return [await baseImages, none]
  return Promise.all([baseImages, ...registries.map((registry) => checkPush(context, registry, images))])
}

/** Tries all that a build and a push need. One fault never hides another. */
export async function examine(context: Context, config: Config): Promise<Diagnosis[]> {
  const [machine, registries] = await Promise.all([checkMachine(context, config), checkRegistries(context, config)])
  return [...machine, ...registries]
}
