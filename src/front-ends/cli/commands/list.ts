import type { Command } from 'commander'
import { exitCodeFor } from '../../../core/errors.js'
import { printable } from '../../../core/printable.js'
import { configFrom, configOption } from '../config.js'
import { printJson, type Session } from '../session.js'

export function registerList(program: Command, session: Session): void {
  program
    .command('list')
    .description('show recipes and their flavours')
    .argument('[recipe...]', 'paths or ids (default: all in the recipes folder, or else the shipped ones)')
    .option('--shipped', 'show the recipes that come with chainbake')
    .option('--json', 'print JSON')
    .addOption(configOption())
    .addHelpText('after', '\nA default flavour is marked with *.\n\nExample:\n  chainbake list kyve-kyved --json')
    .action(async (names: string[], options: { config?: string; shipped?: boolean; json?: boolean }) => {
      const { loadRecipes, recipesIn, shippedRecipesFolder } = await import('../../../model/recipe/load.js')
      const { listingOf, listingText } = await import('../../../model/resolve/listing.js')
      const { context } = session
      const config = await configFrom(context, options)
      const hasOwn = !options.shipped && (await recipesIn(config.recipes_dir)).size > 0
      const folder = hasOwn ? config.recipes_dir : shippedRecipesFolder()
      const { recipes, broken } = await loadRecipes(context, { ...config, recipes_dir: folder }, names)

      const listings = recipes.map(listingOf)
      const failed = broken.map(({ id, error: { kind, message } }) => ({ recipe: id, kind, message }))
      if (options.json) printJson(session, { schema: 1, recipes: listings, failed })
      else if (listings.length > 0) session.print(printable(listings.map(listingText).join('\n\n')))
      for (const { message } of failed) context.log.error(message)
      session.exitWith(exitCodeFor(failed))
    })
}
