import type { Context } from '../../core/context.js'
import type { Platform } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import type { BuildSpec } from '../../model/formats/spec.js'
import { readLayout } from './archive.js'
import { bakeRunnerFor } from './bake-runner.js'
import { withBuildEnvironment } from './environment.js'
import { NO_SECRETS } from './secrets.js'
import { OUTPUTS } from './targets.js'

/** Builds a spec with no cache of any kind, and gives its manifest's digest. The spec may be a stranger's: it gets no secret. */
export function rebuildPlatform(
  context: Context,
  { config, spec, platform }: { config: Config; spec: BuildSpec; platform: Platform },
): Promise<{ digest: string; buildPlatform: string }> {
  return withBuildEnvironment(context, { config, specs: [spec] }, async (environment) => {
    const runner = bakeRunnerFor(environment, spec, platform, NO_SECRETS)
    const layout = await runner.scratch()
    await runner.withSourceFallback(async () => {
      const image = runner.image(await runner.prepare({ spec }))
      await runner.run({ image: { ...image, 'no-cache': true, output: [OUTPUTS.layout(spec, layout)] } })
    })
    return {
      digest: (await readLayout(layout)).digest,
      buildPlatform: spec.builder.emulate ? platform : runner.buildPlatform,
    }
  })
}
