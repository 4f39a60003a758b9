import { resolve } from 'node:path'
import { TrustedRoot } from '@sigstore/protobuf-specs'
import { toTrustMaterial, Verifier } from '@sigstore/verify'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { memo } from '../../core/memo.js'
import { readTextFile } from '../../core/text-file.js'
import type { TufRepository } from './tuf.js'

const MAX_FILE_BYTES = 4 * 1024 * 1024

/**
 * By the organisation that issues a certificate: Sigstore's public service, and GitHub's own for private repositories.
 * The roots are those that @sigstore/tuf 4.0.2 and GitHub's CLI start from.
 */
const TUF_REPOSITORIES = new Map<string, TufRepository>([
  [
    'sigstore.dev',
    {
      url: 'https://tuf-repo-cdn.sigstore.dev',
      rootVersion: 14,
      rootDigest: 'sha256:ffffdfdd0d8747dcc3f8f73c6055d75f2bf36062664ccf98fdd6760ab578d85c',
    },
  ],
  [
    'GitHub, Inc.',
    {
      url: 'https://tuf-repo.github.com',
      rootVersion: 3,
      rootDigest: 'sha256:c776688864e787dcf9f76f9b51d7aa0108f1c50217bebbf0f5d117fb2fe986a5',
    },
  ],
])

const rootSchema = z.looseObject({ certificateAuthorities: z.array(z.unknown()).min(1) })

/** The verifiers that may accept a certificate from this organisation. */
export type TrustedRoots = (issuerOrganisation: string) => Promise<Verifier[]>

/** A signature must be in each kind of log that its root has. GitHub's root has none, and relies on signed times. */
function verifierOf(json: string): Verifier {
  const content = parseJson(json, rootSchema)
  if (!content) throw new Error('it is not JSON with a list "certificateAuthorities"')
  const root = TrustedRoot.fromJSON(content)
  return new Verifier(toTrustMaterial(root), {
    tlogThreshold: root.tlogs.length > 0 ? 1 : 0,
    ctlogThreshold: root.ctlogs.length > 0 ? 1 : 0,
  })
}

/** One trusted_root.json, or several with one on each line, as `gh attestation trusted-root` prints them. */
export async function rootsFromFile(context: Context, path: string): Promise<TrustedRoots> {
  const options = { kind: 'usage', maxBytes: MAX_FILE_BYTES, shownAs: path } as const
  const text = await readTextFile(resolve(context.cwd, path), options)
  const isOneRoot = parseJson(text, rootSchema) !== undefined
  const documents = isOneRoot ? [text] : text.trim().split(/\n+/)
  try {
    const verifiers = documents.map(verifierOf)
    return async () => verifiers
  } catch (error) {
    const fix = 'make one with "gh attestation trusted-root"'
    throw new ChainbakeError('usage', `${path} is not a Sigstore trusted root: ${messageOf(error)}; ${fix}`)
  }
}

async function downloadVerifier(context: Context, repository: TufRepository): Promise<Verifier> {
  const { downloadTufTarget } = await import('./tuf.js')
  try {
    return verifierOf(await downloadTufTarget(context, repository, 'trusted_root.json'))
  } catch (error) {
    context.signal.throwIfAborted()
    const cause = `cannot get the trusted root from ${repository.url}: ${messageOf(error)}`
    throw new ChainbakeError('other', `${cause}; try again, or give one with --trusted-root`)
  }
}

/** Downloads a root when the first certificate needs it. */
export function currentRoots(context: Context): TrustedRoots {
  const once = memo<Verifier>()
  return async (issuerOrganisation) => {
    const repository = TUF_REPOSITORIES.get(issuerOrganisation)
    if (!repository) return []
    return [await once(repository.url, () => downloadVerifier(context, repository))]
  }
}
