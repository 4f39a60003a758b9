import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { retry } from '../../core/retry.js'
import { type GithubClient, githubClient, githubError, statusOf } from './client.js'
import type { Repository } from './repository.js'

const PAGE_SIZE = 100
const NEEDS_WRITE = 'the job needs the permission "contents: write"'
const ADVICE: Record<number, string> = {
  403: NEEDS_WRITE,
  404: NEEDS_WRITE,
  422: 'an immutable release cannot be changed after it is published',
}

export interface ReleaseUpload {
  repository: Repository
  tag: string
  notes: string
  files: { name: string; path: string }[]
  /** Replace an asset that is different. */
  force: boolean
}

interface OpenRelease {
  id: number
  draft: boolean
  upload_url: string
  html_url: string
}

async function findOrCreate({ rest }: GithubClient, { repository, tag, notes }: ReleaseUpload): Promise<OpenRelease> {
  try {
    return (await rest.repos.getReleaseByTag({ ...repository, tag })).data
  } catch (error) {
    if (statusOf(error) !== 404) throw error
  }
  // A draft that a failed run left is not found by its tag.
  const recent = await rest.repos.listReleases({ ...repository, per_page: PAGE_SIZE })
  const draft = recent.data.find((release) => release.tag_name === tag)
  if (draft) return draft
  return (await rest.repos.createRelease({ ...repository, tag_name: tag, name: tag, body: notes, draft: true })).data
}

async function attach(client: GithubClient, upload: ReleaseUpload, release: OpenRelease, name: string, data: Buffer) {
  const { repository, force } = upload
  const { repos } = client.rest
  const page = { ...repository, release_id: release.id, per_page: PAGE_SIZE }
  const assets = await client.paginate(repos.listReleaseAssets, page)
  const existing = assets.find((asset) => asset.name === name)
  if (existing) {
    // A failed upload leaves an asset in another state.
    const isComplete = existing.state === 'uploaded'
    if (isComplete && existing.digest === `sha256:${createHash('sha256').update(data).digest('hex')}`) return
    if (isComplete && !release.draft && !force) {
      const cause = `the release ${upload.tag} has a ${name} that is not known to be the same`
      throw new ChainbakeError('usage', `${cause}, and a proposal may name its checksum; set force to replace it`)
    }
    await repos.deleteReleaseAsset({ ...repository, asset_id: existing.id })
  }
  const headers = { 'content-type': 'application/octet-stream' }
  await client.request({ method: 'POST', url: release.upload_url, name, data, headers })
}

/** Gives the release's page. A new release is a draft until it has all its files, so nobody sees a part of them. */
export async function uploadRelease(context: Context, upload: ReleaseUpload): Promise<string> {
  const { repository, tag, files } = upload
  const client = githubClient(context, 'other', context.env.GITHUB_TOKEN)
  const isTransient = (error: unknown) => !(error instanceof ChainbakeError) && (statusOf(error) ?? 500) >= 500
  try {
    const release = await findOrCreate(client, upload)
    for (const { name, path } of files) {
      const data = await readFile(path)
      await retry(context, () => attach(client, upload, release, name, data), { isTransient })
    }
    if (!release.draft) return release.html_url
    // The repository holds many chains, so none of its releases is the latest.
    const changes = { release_id: release.id, tag_name: tag, draft: false, make_latest: 'false' } as const
    return (await client.rest.repos.updateRelease({ ...repository, ...changes })).data.html_url
  } catch (error) {
    if (error instanceof ChainbakeError) throw error
    throw githubError('other', `attach the archives to the release ${tag}`, error, ADVICE[statusOf(error) ?? 0])
  }
}
