import { githubServer } from '../../adapters/git/credentials.js'
import { parseRepository, type Repository } from '../../adapters/github/repository.js'
import type { SignatureBundle } from '../../adapters/sign/bundle.js'
import { currentRoots, rootsFromFile, type TrustedRoots } from '../../adapters/sign/trusted-roots.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'

export interface SignerOptions {
  /** The repository on GitHub whose workflow must have signed the image, as OWNER/REPO. */
  signedBy?: string
  /** A file to use instead of the current roots of Sigstore and GitHub. */
  trustedRoot?: string
}

/** Who must have signed, and whose certificates to believe. */
export interface ExpectedSigner {
  repository: Repository
  /** OWNER/REPO */
  name: string
  url: string
  identityIssuer: string
  roots: TrustedRoots
}

export async function expectedSigner(
  context: Context,
  { signedBy, trustedRoot }: SignerOptions,
): Promise<ExpectedSigner | undefined> {
  if (signedBy === undefined) {
    if (trustedRoot === undefined) return undefined
    throw new ChainbakeError('usage', 'trusted-root needs signed-by, because anyone can get a trusted certificate')
  }
  const server = githubServer(context.env)
  const { hostname } = new URL(server)
  const repository = parseRepository(signedBy)
  if (!repository || (repository.host ?? hostname) !== hostname) {
    const fix = `name a repository on ${hostname} as OWNER/REPO`
    throw new ChainbakeError('usage', `signed-by is ${JSON.stringify(signedBy)}; ${fix}`)
  }
  const name = `${repository.owner}/${repository.repo}`
  const issuerDomain = hostname === 'github.com' ? 'githubusercontent.com' : hostname
  return {
    repository,
    name,
    url: `${server}/${name}`,
    identityIssuer: `https://token.actions.${issuerDomain}`,
    roots: trustedRoot === undefined ? currentRoots(context) : await rootsFromFile(context, trustedRoot),
  }
}

/** Whether the certificate is for a run of the expected repository. */
export function namesSigner({ identityIssuer, repository }: SignatureBundle, expected: ExpectedSigner): boolean {
  // An enterprise may add its own name to the issuer's URL.
  const isFromGithub = `${identityIssuer}/`.startsWith(`${expected.identityIssuer}/`)
  return isFromGithub && repository?.toLowerCase() === expected.url.toLowerCase()
}
