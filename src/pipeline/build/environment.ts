import { type Builder, withBuilder } from '../../adapters/buildx/builder.js'
import { withDocker } from '../../adapters/buildx/docker.js'
import { isOnLoopback, parseReference } from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import type { Config } from '../../model/config/schema.js'
import { type BuildSpec, baseImagesOf } from '../../model/formats/spec.js'

/** Where builds happen: a logged-in Docker, a builder and a scratch folder, all gone afterwards. */
export interface BuildEnvironment {
  context: Context
  builder: Builder
  folder: string
}

/** `images` are those that the builds pull or push, beside the specs' base images. */
export function withBuildEnvironment<T>(
  context: Context,
  { config, specs, images = [] }: { config: Config; specs: BuildSpec[]; images?: string[] },
  work: (environment: BuildEnvironment) => Promise<T>,
): Promise<T> {
  const bases = specs.flatMap((spec) => Object.values(baseImagesOf(spec)).flat())
  const allImages = [...bases, ...images]
  const hosts = allImages.map((image) => parseReference(image).host)
  // In a container of its own, loopback would be the builder's and not this machine's.
  const hasNetwork = config.builder.driver_opts.some((option) => /\bnetwork=/.test(option))
  const network = allImages.some(isOnLoopback) && !hasNetwork ? ['network=host'] : []
  const settings = { ...config.builder, driver_opts: [...config.builder.driver_opts, ...network] }
  return withDocker(context, hosts, (docker) =>
    withBuilder(docker, settings, (builder) =>
      withTemporaryFolder(docker, (folder) => work({ context: docker, builder, folder })),
    ),
  )
}
