import { expect, test } from '@jest/globals'
import { githubClient } from '../../../../src/adapters/github/client.js'
import { releasedTags } from '../../../../src/adapters/github/releases.js'
import { IMPATIENT } from '../../../faults/proxy.js'
import { testContext } from '../../context.js'
import { serve } from '../../servers.js'

const URL_OF_REPO = 'https://github.com/cosmos/gaia'
const TOKEN = 'canary-github-token'
const releases = (count) => Array.from({ length: count }, (_, index) => ({ tag_name: `v${index}`, draft: false }))

/** GitHub's list of releases, with its paging and its cap. `refusals` are the first replies. */
async function github(all, refusals = [], env = { GITHUB_TOKEN: TOKEN }) {
  const server = await serve((request, response) => {
    const reply = (status, headers, body) =>
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body))
    const refusal = refusals.shift()
    if (refusal) return reply(refusal.status, refusal.headers, { message: refusal.message ?? 'No' })
    const { pathname, searchParams } = new URL(request.url, server.url)
    if (pathname !== '/repos/cosmos/gaia/releases') return reply(404, {}, { message: 'Not Found' })
    const size = Math.min(Number(searchParams.get('per_page') ?? 30), 100)
    const end = Number(searchParams.get('page') ?? 1) * size
    if (end > 1000) return reply(422, {}, { message: 'Only the first 1000 results are available.' })
    const link = `<${server.url}${pathname}?per_page=${size}&page=${end / size + 1}>; rel="next"`
    reply(200, end < all.length ? { link } : {}, all.slice(end - size, end))
  })
  return { server, context: testContext({ env: { ...IMPATIENT, GITHUB_API_URL: server.url, ...env } }) }
}

test.each([URL_OF_REPO, 'git@github.com:cosmos/gaia.git', 'ssh://git@github.com/cosmos/gaia'])(
  'every page of %s is read, logged in, without drafts',
  async (url) => {
    const marked = [
      { tag_name: 'draft', draft: true },
      { tag_name: 'marked', draft: false, prerelease: true },
    ]
    const { server, context } = await github([...releases(250), ...marked])
    const tags = await releasedTags(context, url)
    expect([tags.size, tags.has('draft'), tags.has('marked')]).toEqual([251, false, true])
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual(Array(3).fill(`token ${TOKEN}`))
  },
)

test('the cap of 1,000 is a warning', async () => {
  const { context } = await github(releases(1200))
  expect((await releasedTags(context, URL_OF_REPO)).size).toBe(1000)
  expect(context.lines).toContainEqual(expect.stringMatching(/^warn: .*over 1,000 releases/))
})

const spentFor = (seconds) => ({
  status: 403,
  headers: { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(Math.floor(Date.now() / 1000) + seconds) },
})

test.each([
  ['a limit that is about to reset', spentFor(0), /Trying again/],
  ['a secondary limit', { status: 403, headers: { 'retry-after': '1' } }, /Trying again in 1.0 s/],
  ['a 502', { status: 502 }, /Trying again/],
])('%s is waited out', async (_title, refusal, line) => {
  const { context } = await github(releases(1), [refusal])
  expect((await releasedTags(context, URL_OF_REPO)).size).toBe(1)
  expect(context.lines.join('\n')).toMatch(line)
})

test.each([
  [spentFor(1800), {}, /rate limit is reached for the next \d\d min; set GITHUB_TOKEN/],
  [{ status: 401, message: 'Bad credentials' }, undefined, /HTTP 401: Bad credentials; check the token/],
  [{ status: 404 }, undefined, /private repository needs a token/],
  [{ status: 200 }, undefined, /not a list of releases/],
])('%j fails at once', async (refusal, env, message) => {
  const { server, context } = await github(releases(1), [refusal], env)
  const error = await releasedTags(context, URL_OF_REPO).catch((thrown) => thrown)
  expect(error).toMatchObject({ kind: 'source', message: expect.stringMatching(message) })
  expect(server.requests).toHaveLength(1)
  expect(`${error.message}${context.lines}`).not.toContain(TOKEN)
})

test('a repository elsewhere is a fault of the recipe', async () => {
  const { server, context } = await github([])
  await expect(releasedTags(context, 'https://git.example/cosmos/gaia')).rejects.toMatchObject({ kind: 'recipe' })
  expect(server.requests).toEqual([])
})

test('a write that met a 502 is not repeated', async () => {
  const { server, context } = await github([], [{ status: 502 }])
  await expect(githubClient(context).request('POST /dispatches', { ref: 'main' })).rejects.toMatchObject({
    status: 502,
  })
  expect(server.requests).toHaveLength(1)
})
