import { type Command, Option } from 'commander'
import { ChainbakeError } from '../../../core/errors.js'
import { DEFAULT_SBOM_SCANNER } from '../../../model/config/defaults.js'
import { configFrom } from '../config.js'
import { addSelectionOptions, requestFrom, type SelectionOptions } from '../selection.js'
import type { Session } from '../session.js'

export function registerRender(program: Command, { context, print }: Session): void {
  addSelectionOptions(program.command('render'))
    .description("print a recipe's Dockerfile, or a bake file")
    .argument('<recipe>', 'a path or an id')
    .option('--bake', 'print a file for "docker buildx bake", with every selected flavour')
    .addOption(
      new Option('--scripts <folder>', "write the fixed scripts there, and print only the chain's own steps").conflicts(
        'bake',
      ),
    )
    .addHelpText('after', '\nExample:\n  chainbake render cosmos-gaiad --ref v25.1.0 --bake > docker-bake.json')
    .action(async (recipe: string, options: SelectionOptions & { bake?: boolean; scripts?: string }) => {
      const { makePlan } = await import('../../../pipeline/plan/plan.js')
      const { renderBakeFile, renderDockerfile } = await import('../../../pipeline/build/render.js')
      const config = await configFrom(context, options)
      // A bake file runs without chainbake, so only a scanner can write its SBOM.
      if (options.bake) config.attestations.sbom_generator ??= DEFAULT_SBOM_SCANNER
      // As a dry run, so that what is already published is rendered too.
      const plan = await makePlan(context, config, { ...(await requestFrom([recipe], options)), dryRun: true })
      const [failure] = plan.failed
      if (failure) throw new ChainbakeError(failure.kind, failure.message)
      if (plan.images.length === 0) {
        const reason = plan.skipped[0]?.reason ?? 'no version matches'
        throw new ChainbakeError('source', `${recipe} has nothing to render: ${reason}`)
      }
      if (options.bake) print(await renderBakeFile(context, config, plan))
      else print((await renderDockerfile(context, config, plan, options.scripts)).trimEnd())
    })
}
