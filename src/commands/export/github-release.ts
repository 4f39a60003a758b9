import { posix } from 'node:path'
import { githubServer } from '../../adapters/git/credentials.js'
import { uploadRelease } from '../../adapters/github/release-assets.js'
import { parseRepository } from '../../adapters/github/repository.js'
import { formatReference, withDigest } from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import type { Config } from '../../model/config/schema.js'
import { extractForRelease, writeArchives } from './archives.js'
import { openImage } from './extract.js'

/** Attaches an image's archives to a release of the repository that runs the workflow. Gives the release's page. */
export async function releaseOnGithub(
  context: Context,
  config: Config,
  request: { image: string; force: boolean },
): Promise<string> {
  const repository = parseRepository(context.env.GITHUB_REPOSITORY ?? '')
  if (!repository) throw new ChainbakeError('usage', 'GITHUB_REPOSITORY is not OWNER/REPO; run this in a workflow')
  const { owner, repo } = repository
  const image = await openImage(context, config, request.image)
  return withTemporaryFolder(context, async (folder) => {
    const { platforms, label } = await extractForRelease(image, folder)
    const tag = `${posix.basename(image.reference.repository)}-${label}`
    const baseUrl = `${githubServer(context.env)}/${owner}/${repo}/releases/download/${tag}`
    const files = await writeArchives(platforms, { folder, label, baseUrl })
    const notes = `The binaries of the image \`${formatReference(withDigest(image.reference, image.digest))}\`.`
    return uploadRelease(context, { repository: { owner, repo }, tag, notes, files, force: request.force })
  })
}
