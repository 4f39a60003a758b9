import type { Command } from 'commander'
import { EXIT_CODES } from '../../../core/errors.js'
import { builderOption, configFrom, configOption } from '../config.js'
import { repeatable } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface VerifyOptions {
  platform?: string[]
  sbomDir?: string
  signedBy?: string
  trustedRoot?: string
  rebuild?: boolean
  node?: string
  repo?: string
  builder?: string
  config?: string
  json?: boolean
}

const EXAMPLES = `
Examples:
  chainbake verify ghcr.io/acme/gaia:v28.0.0 --signed-by acme/nodes
  chainbake verify ghcr.io/acme/gaia:v28.0.0 --sbom-dir sboms
  chainbake verify ghcr.io/acme/gaia:v28.0.0 --node http://127.0.0.1:1317
  chainbake verify ghcr.io/acme/gaia:v28.0.0 --rebuild --platform linux/amd64`

export function registerVerify(program: Command, session: Session): void {
  program
    .command('verify')
    .description("audit any published image: each platform's binary, source, SBOM, provenance and signatures")
    .argument('<image>', 'the image, by tag or digest')
    .option('--platform <platforms>', 'audit only these', repeatable)
    .option('--sbom-dir <folder>', "write each platform's SBOM there, for a scanner such as Grype or Trivy")
    .option('--node <url>', "compare its commit, Go, build tags and modules with this node's REST API")
    .option('--signed-by <owner/repo>', 'fail unless a workflow of this GitHub repository signed the image')
    .option(
      '--trusted-root <file>',
      'with --signed-by, use these Sigstore roots instead of downloading the current ones',
    )
    .option('--rebuild', 'build it again from the pins that it records, and compare the digests')
    .option('--repo <url>', "allow the rebuild to read this folder or private repository, the image's source")
    .addOption(builderOption())
    .addOption(configOption())
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', EXAMPLES)
    .action(async (image: string, options: VerifyOptions) => {
      const { auditText } = await import('../../../commands/verify/text.js')
      const { verifyImage } = await import('../../../commands/verify/verify.js')
      const config = await configFrom(session.context, options)
      const { rebuild, repo, node, platform: platforms, sbomDir: sbomFolder } = options
      const signer = { signedBy: options.signedBy, trustedRoot: options.trustedRoot }
      const audit = await verifyImage(session.context, {
        image,
        ...signer,
        config,
        rebuild,
        repo,
        node,
        platforms,
        sbomFolder,
      })
      if (options.json) printJson(session, audit)
      else session.print(auditText(audit))
      if (!audit.ok) session.exitWith(EXIT_CODES.build)
    })
}
