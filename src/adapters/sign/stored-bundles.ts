import pLimit from 'p-limit'
import { uncompress } from 'snappyjs'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { githubClient, githubError, statusOf } from '../github/client.js'
import type { Repository } from '../github/repository.js'
import { apiToken } from './github.js'

/** The largest page that the API gives. */
export const MAX_STORED_BUNDLES = 100
/** GitHub's largest statement, in base64, with its certificate. */
const MAX_BUNDLE_BYTES = 32 * 1024 * 1024
const DOWNLOADS_AT_ONCE = 4

const entrySchema = z.object({ bundle: z.looseObject({}).nullish(), bundle_url: z.string().nullish() })
const listSchema = z.object({ attestations: z.array(entrySchema) })

function unpacked(bytes: Buffer): Buffer {
  try {
    return Buffer.from(uncompress(bytes, MAX_BUNDLE_BYTES))
  } catch {
    // Not Snappy, so perhaps plain JSON. The reader of the bundle reports anything else.
    return bytes
  }
}

/** github.com gives only a signed URL of a compressed bundle. That URL is on another host, and gets no token. */
async function bundleOf(context: Context, { bundle, bundle_url }: z.infer<typeof entrySchema>): Promise<Buffer> {
  if (bundle) return Buffer.from(JSON.stringify(bundle))
  const reply = await request(context, bundle_url ?? '', { kind: 'other', maxBytes: MAX_BUNDLE_BYTES })
  if (reply.status === 200) return unpacked(reply.body)
  throw new ChainbakeError('other', `cannot download a signature: ${reply.url.host} answered HTTP ${reply.status}`)
}

async function listEntries(context: Context, { owner, repo }: Repository, digest: string) {
  const github = githubClient(context, 'other', apiToken(context.env) || undefined)
  const route = 'GET /repos/{owner}/{repo}/attestations/{subject_digest}'
  try {
    const { data } = await github.request(route, { owner, repo, subject_digest: digest, per_page: MAX_STORED_BUNDLES })
    return listSchema.parse(data).attestations
  } catch (error) {
    context.signal.throwIfAborted()
    const status = statusOf(error)
    // The same answer for a digest with no attestation, and for a private repository that the token cannot see.
    if (status === 404) return []
    const isDenied = status === 401 || status === 403
    const advice = isDenied ? 'set GITHUB_TOKEN to a token with the permission "attestations: read"' : ''
    throw githubError('other', `list the attestations of ${owner}/${repo}`, error, advice)
  }
}

/** The Sigstore bundles that GitHub's attestation API holds for a digest in one repository. */
export async function storedBundles(context: Context, repository: Repository, digest: string): Promise<Buffer[]> {
  const entries = await listEntries(context, repository, digest)
  return pLimit(DOWNLOADS_AT_ONCE).map(entries, (entry) => bundleOf(context, entry))
}
