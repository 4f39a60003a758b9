import type { Command } from 'commander'
import { printJson, type Session } from '../session.js'

export function registerPromote(program: Command, session: Session): void {
  program
    .command('promote')
    .description('copy an image with all its platforms, attestations and signatures, keeping its digest')
    .argument('<from>', 'the image to copy')
    .argument('<to>', 'where to put it; without a tag, it keeps its own')
    .option('--force', 'replace another image under that tag')
    .option('--json', 'print the result as JSON')
    .addHelpText('after', '\nExample:\n  chainbake promote ghcr.io/acme/staging/gaia:v28.0.0 docker.io/acme/gaia')
    .action(async (from: string, to: string, options: { force?: boolean; json?: boolean }) => {
      const { promoteImage } = await import('../../../commands/promote/promote.js')
      const promotion = await promoteImage(session.context, { from, to, force: options.force })
      if (options.json) printJson(session, promotion)
      else session.print(`${promotion.to.replace(/@.*/, '')}@${promotion.digest}`)
    })
}
