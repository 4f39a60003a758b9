import type { Command } from 'commander'
import { printable } from '../../../core/printable.js'
import { addDestinationOptions, type DestinationOptions, destinationFrom } from '../destination.js'
import type { Session } from '../session.js'

interface NewOptions extends DestinationOptions {
  id?: string
  binary?: string
  ref?: string
}

const EXAMPLES = `
Examples:
  chainbake new https://github.com/cosmos/gaia
  chainbake new ./my-chain --binary mychaind
  chainbake new chain-registry/osmosis/chain.json`

export function registerNew(program: Command, session: Session): void {
  addDestinationOptions(program.command('new'))
    .description("draft a recipe from a chain's source")
    .argument('<source>', "a git URL, a folder, or the path or URL of a chain registry's chain.json")
    .option('--id <id>', "the recipe's and the image's name (default: the repository's)")
    .option('--binary <name>', 'the program to build, where the source has several')
    .option('--ref <ref>', 'the tag, branch or commit to read (default: the newest stable release)')
    .addHelpText('after', EXAMPLES)
    .action(async (source: string, options: NewOptions) => {
      const { context } = session
      const { draftRecipe } = await import('../../../commands/new/new-recipe.js')
      const { saveDraft } = await import('../../../commands/new/save.js')
      const destination = await destinationFrom(context, options)
      const { draft, guesses } = await draftRecipe(context, { ...options, source, folder: destination.folder })
      const path = await saveDraft(context, draft, destination)
      for (const guess of guesses) context.log.info(guess)
      for (const warning of draft.warnings) context.log.warn(warning)
      session.print(printable(path))
      context.log.info(`Review it, then try it: chainbake build ${path} --dry-run`)
    })
}
