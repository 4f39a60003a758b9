import { readFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { type BakeTarget, bakeFile } from '../../adapters/buildx/bake-file.js'
import { cacheMountId } from '../../adapters/cache/scope.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import type { Config } from '../../model/config/schema.js'
import { imageDockerfile } from '../../model/dockerfile/dockerfile.js'
import { STAGES } from '../../model/dockerfile/options.js'
import { imageScripts } from '../../model/dockerfile/scripts.js'
import type { Plan, PlannedImage } from '../../model/formats/plan.js'
import type { BuildSpec } from '../../model/formats/spec.js'
import { preparedForRender, warnOfArguments } from './render-spec.js'
import { builderCanFetch, sourceFolder } from './source.js'
import { attestationsFor, imageTarget } from './targets.js'

async function writeScripts(context: Context, spec: BuildSpec, folder: string): Promise<void> {
  for (const [name, content] of Object.entries(imageScripts(spec))) {
    await writeWhole(resolve(context.cwd, folder, name), content)
  }
  context.log.info(`Build this with --build-context ${STAGES.scripts}=${folder}`)
}

/** With `scriptsFolder`, the fixed scripts are written there, and the Dockerfile has only the steps of this build. */
export async function renderDockerfile(
  context: Context,
  config: Config,
  { images }: Plan,
  scriptsFolder?: string,
): Promise<string> {
  const [image] = images
  if (!image || images.length > 1) {
    const tags = images.map((each) => each.tags[0]).join(', ')
    throw new ChainbakeError(
      'usage',
      `a Dockerfile is for one image, but this selects ${tags}; choose one with --flavour and --ref, or use --bake`,
    )
  }
  const { spec } = await preparedForRender(context, config, image, { withVariables: false })
  const { method } = spec
  if (method.kind === 'dockerfile') {
    return withTemporaryFolder(context, async (folder) =>
      readFile(join(await sourceFolder(context, spec, folder), method.path), 'utf8'),
    )
  }
  const source = builderCanFetch(spec) ? 'git' : 'context'
  if (source === 'context')
    context.log.info(`Build this with a checkout of ${spec.source.location} at ${spec.version} as the context.`)
  warnOfArguments(context, spec, '"build" and "render --bake" fill them in')
  const scriptsFromContext = scriptsFolder !== undefined
  if (scriptsFromContext) await writeScripts(context, spec, scriptsFolder)
  return imageDockerfile(spec, { source, cacheId: cacheMountId(spec, false), scriptsFromContext })
}

/** A bake file that needs nothing of chainbake. A source that BuildKit cannot fetch is checked out below `.chainbake`. */
export async function renderBakeFile(context: Context, config: Config, plan: Plan): Promise<string> {
  const checkouts = new Map<string, string>()
  async function contextOf({ spec, commit }: PlannedImage): Promise<string> {
    if (builderCanFetch(spec)) return '.'
    // Two recipes can build one commit with different submodules.
    const name = spec.source.submodules ? `${commit}-${spec.recipe}` : commit
    const known = checkouts.get(name)
    if (known) return known
    const sources = join(context.cwd, '.chainbake/sources')
    if (checkouts.size === 0 && spec.source.kind === 'git') await writeWhole(join(sources, '.gitignore'), '*\n')
    const folder = await sourceFolder(context, spec, join(sources, name))
    checkouts.set(name, folder)
    return folder
  }

  const targets: Record<string, BakeTarget> = {}
  for (const image of plan.images) {
    const { platforms, registries, tags } = image
    const { spec, variables } = await preparedForRender(context, config, image, { withVariables: true })
    const target = imageTarget({
      spec,
      platforms,
      source: builderCanFetch(spec) ? 'git' : 'context',
      context: await contextOf(image),
      cacheId: cacheMountId(spec, false),
      sbomBuildStage: plan.attestations.sbomBuildStage,
      variables,
    })
    const fullTags =
      registries.length > 0 ? registries.flatMap((registry) => tags.map((tag) => `${registry}/${tag}`)) : tags
    targets[image.id] = { ...target, tags: fullTags, attest: attestationsFor(plan.attestations) }
  }
  return bakeFile(targets)
}
