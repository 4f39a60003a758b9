import { createHash } from 'node:crypto'
import { buffer } from 'node:stream/consumers'
import { serve } from '../../servers.js'

export const TOKEN = 'ghs_release-token'

/**
 * GitHub's API for one repository's releases, as documented: a draft is not found by its tag, an asset's name is
 * unique, a failed upload leaves a `starter` asset, and with `immutable` a published release takes no change.
 */
export async function startReleases({ immutable = false, failedUploads = 0 } = {}) {
  const releases = []
  const state = { releases, failedUploads, uploads: 0 }
  const shown = ({ assets, ...release }, host) => ({
    ...release,
    html_url: `https://github.com/acme/images/releases/tag/${release.tag_name}`,
    upload_url: `http://${host}/uploads/repos/acme/images/releases/${release.id}/assets{?name,label}`,
  })

  function upload(release, name, content) {
    if (release.assets.some((asset) => asset.name === name) || (immutable && !release.draft)) return [422]
    const id = ++state.uploads
    if (state.failedUploads-- > 0) {
      release.assets.push({ id, name, state: 'starter', digest: null })
      return [502]
    }
    const digest = `sha256:${createHash('sha256').update(content).digest('hex')}`
    release.assets.push({ id, name, state: 'uploaded', digest, content })
    return [201, { id }]
  }

  function answer({ method, url, headers }, body) {
    if (headers.authorization !== `token ${TOKEN}`) return [403]
    const { pathname, searchParams } = new URL(url, 'http://api')
    const route = `${method} ${pathname.replace(/\/repos\/[\w-]+\/images\/releases/, '')}`
    const id = Number(/\/(\d+)(\/assets)?$/.exec(pathname)?.[1])
    const release = releases[id - 1]
    const show = (each) => shown(each, headers.host)
    if (route === 'GET ') return [200, releases.map(show)]
    if (route === 'POST ') {
      releases.push({ id: releases.length + 1, ...JSON.parse(body), assets: [] })
      return [201, show(releases.at(-1))]
    }
    if (route === `PATCH /${id}`) return [200, show(Object.assign(release, JSON.parse(body)))]
    if (route === `GET /${id}/assets`) return [200, release.assets.map(({ content, ...asset }) => asset)]
    if (route === `POST /uploads/${id}/assets`) return upload(release, searchParams.get('name'), body)
    if (route === `DELETE /assets/${id}`) {
      const owner = releases.find(({ assets }) => assets.some((asset) => asset.id === id))
      if (immutable && !owner.draft) return [422]
      owner.assets = owner.assets.filter((asset) => asset.id !== id)
      return [204]
    }
    const tagged = releases.find(({ tag_name, draft }) => route === `GET /tags/${tag_name}` && !draft)
    return tagged ? [200, show(tagged)] : [404]
  }

  const { url } = await serve(async (request, response) => {
    const [status, body = { message: 'refused' }] = answer(request, await buffer(request))
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  return Object.assign(state, { env: { GITHUB_API_URL: url, GITHUB_REPOSITORY: 'acme/images', GITHUB_TOKEN: TOKEN } })
}
