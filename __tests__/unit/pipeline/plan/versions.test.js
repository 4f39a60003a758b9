import { describe, expect, test } from '@jest/globals'
import { planText } from '../../../../src/pipeline/plan/text.js'
import { COMMIT_TIME, createRepo, folderWith, serveGit } from '../../adapters/git/repos.js'
import { serve } from '../../servers.js'
import { chainWith, gitCallsOf, goMod, projectWith, recipeFor, tagsOf } from './project.js'

const chain = chainWith('v1.9.0', 'v1.10.0', 'v2.0.0-rc1', 'osmomath/v9.0.0')
const untagged = chain.commit(goMod('1.26.0'))
chain.git('update-ref', 'refs/pull/7/head', untagged)
const annotated = chain.commit(goMod('1.24.2'))
chain.git('tag', '--annotate', '--message=backport', 'v1.9.1')
chain.git('branch', 'release/v3.0.0')
const project = projectWith({ node: recipeFor(chain.url) })

test('the default is the newest stable release, on two native runners', async () => {
  const plan = await project.plan()
  const commit = chain.commits['v1.10.0']
  expect(plan.images).toMatchObject([
    {
      recipe: 'node',
      version: 'v1.10.0',
      commit,
      tags: ['node:v1.10.0', 'node:latest'],
      floatingTags: ['node:latest'],
      toolchain: { go: '1.25', wasmvm: null },
      spec: { source: { kind: 'git', location: chain.url, commit, tag: 'v1.10.0', epoch: COMMIT_TIME }, pins: {} },
    },
  ])
  expect(plan.legs).toMatchObject([
    { platform: 'linux/amd64', runner: 'ubuntu-24.04', images: [plan.images[0].id] },
    { platform: 'linux/arm64', runner: 'ubuntu-24.04-arm', images: [plan.images[0].id] },
  ])
  expect(await project.plan()).toEqual(plan)
  expect(planText(plan)).toMatch(/^build +node:v1.10.0: .*Go 1.25.*\n1 image to build in 2 legs\.$/s)
})

const warningsOf = ({ context }) => context.lines.filter((line) => line.startsWith('warn'))

test('a suffixed tag above the newest stable release is not passed over in silence', async () => {
  const { url } = chainWith('v1.0.0', 'v1.0.0-hotfix')
  const fixed = projectWith({ node: recipeFor(url) })
  expect((await fixed.plan()).skipped).toEqual([
    { recipe: 'node', version: 'v1.0.0-hotfix', reason: expect.stringContaining('releases.stable'), warning: true },
  ])
  expect(warningsOf(fixed)).toHaveLength(1)
  fixed.write({ 'recipes/node.toml': recipeFor(url, '[releases]\nstable = ["*-hotfix"]') })
  expect(tagsOf(await fixed.plan())).toEqual(['node:v1.0.0-hotfix node:latest'])
})

test('settings for a chain that is not planned are pointed out', async () => {
  const watching = projectWith({ node: recipeFor(chain.url) }, '[recipes.nodes]\n[recipes.kyve-kyved]\n[recipes.node]')
  await watching.plan()
  expect(warningsOf(watching)).toEqual([
    expect.stringContaining('"nodes", which is not a recipe; did you mean "node"?'),
    expect.stringContaining('kyve-kyved, but only the recipes folder is planned'),
  ])
})

test('so is a flavour that the recipe does not have', async () => {
  const plain = projectWith({ node: recipeFor(chain.url, '[flavours.available]\ndb_backend = []') })
  expect(tagsOf(await plain.plan({ flavours: 'db_backend=pebbledb' }))).toEqual(['node:v1.10.0 node:latest'])
  expect(warningsOf(plain)).toEqual([expect.stringContaining('node has no db_backend flavour')])
})

test("a version's warning is given once for all its flavours", async () => {
  const repo = createRepo({ ...goMod(), Makefile: 'flags = -X example.com/node/app.Denom=u' })
  repo.tag('v1.0.0')
  const warned = projectWith({ node: `${recipeFor(repo.url)}\n[build.upstream]\nmode = "off"` })
  expect((await warned.plan({ flavours: 'running_env=scratch,distroless' })).images).toHaveLength(2)
  expect(warningsOf(warned)).toEqual([expect.stringContaining('-X example.com/node/app.Denom')])
})

test("images come by recipe, then newest first, each with its own tag's Go and floating tags", async () => {
  const config = '[releases]\nfloating_tags = ["latest", "minor"]\n[recipes.b]\nsince = "v1.9.0"'
  const both = projectWith({ b: recipeFor(chain.url), a: recipeFor(chain.url) }, config)
  const plan = await both.plan({ recipes: ['b', 'a'] })
  expect(tagsOf(plan)).toEqual([
    'a:v1.10.0 a:latest a:v1.10',
    'b:v1.10.0 b:latest b:v1.10',
    'b:v1.9.1 b:v1.9',
    'b:v1.9.0',
  ])
  expect(plan.images.map(({ toolchain }) => toolchain.go)).toEqual(['1.25', '1.25', '1.24', '1.25'])
  expect(both.context.lines.filter((line) => line.includes('ls-remote'))).toHaveLength(1)
})

test('flavours of one version share its legs and its fetches', async () => {
  const fetches = () => gitCallsOf(project).filter((command) => command === 'fetch').length
  await project.plan()
  const forOneFlavour = fetches()
  const plan = await project.plan({ flavours: 'running_env=distroless,bookworm' })
  expect(plan.legs.map(({ images }) => images.length)).toEqual([2, 2])
  expect(fetches()).toBe(forOneFlavour)
})

describe('a ref', () => {
  test.each([
    ['v1.10.0', 'node:v1.10.0 node:latest', chain.commits['v1.10.0']],
    ['refs/tags/v1.9.1', 'node:v1.9.1', annotated],
    ['osmomath/v9.0.0', 'node:osmomath-v9.0.0', chain.commits['osmomath/v9.0.0']],
    ['release/v3.0.0', 'node:release-v3.0.0', annotated],
    ['refs/pull/7/head', 'node:pull-7-head', untagged],
    [untagged.slice(0, 8).toUpperCase(), `node:${untagged.slice(0, 12)}`, untagged],
    [chain.git('rev-parse', 'v1.9.1'), `node:${annotated.slice(0, 12)}`, annotated],
  ])('%s gives %s', async (ref, tags, commit) => {
    const plan = await project.plan({ ref })
    expect([tagsOf(plan), plan.images[0].commit]).toEqual([[tags], commit])
  })

  test.each([
    ['1.10.0', 'did you mean "v1.10.0"'],
    ['mian', 'did you mean "main"'],
    ['--upload-pack=$(id)', 'it has refs such as'],
    ['0123456789ab', 'check the hash'],
  ])('%s is missing: %s', async (ref, advice) => {
    const { images, failed } = await project.plan({ ref })
    expect([images, failed]).toEqual([
      [],
      [{ recipe: 'node', kind: 'source', message: expect.stringContaining(advice) }],
    ])
  })

  test('stays text', async () => {
    const ref = '-v1$(id)"`id`'
    const plan = await projectWith({ node: recipeFor(createRepo(goMod()).tag(ref).url) }).plan({ ref })
    expect(plan.images).toMatchObject([{ version: ref, tags: [expect.stringMatching(/^node:v1-id-id-\w{8}$/)] }])
  })

  test("never takes another's image tag", async () => {
    const repo = chainWith('v1.0.0', 'latest')
    repo.git('branch', 'v1.0.0')
    const own = projectWith({ node: recipeFor(repo.url) })
    expect((await own.plan({ ref: 'latest' })).failed).toMatchObject([{ kind: 'usage' }])
    expect(tagsOf(await own.plan({ ref: 'refs/heads/v1.0.0' }))).toEqual([`node:${repo.commits.latest.slice(0, 12)}`])
  })
})

describe('a source', () => {
  test('can be a fork, but not for recipes of several repositories', async () => {
    const fork = chainWith('v5.0.0')
    expect((await project.plan({ repo: fork.url })).images[0].spec).toMatchObject({ source: { location: fork.url } })
    const two = projectWith({ a: recipeFor(chain.url), b: recipeFor(fork.url) })
    await expect(two.plan({ repo: fork.url })).rejects.toMatchObject({ kind: 'usage' })
  })

  test('can be private, and its token is in no plan or log', async () => {
    const server = await serveGit({ token: 'canary-for-git' })
    const own = projectWith({ node: recipeFor(server.url + chain.path), gone: recipeFor(`${server.url}/gone`) })
    const plan = await own.plan({}, { CHAINBAKE_GIT_AUTH: `${server.host}=me:canary-for-git` })
    expect([plan.images.length, plan.failed.length]).toEqual([1, 1])
    expect(JSON.stringify([plan, own.context.lines])).not.toMatch(new RegExp(`canary|${btoa('me:canary-for-git')}`))
  })

  test('can be a folder, as it stands', async () => {
    const local = chainWith('v1.0.0')
    const imageOf = async (raw) => (await project.plan({ repo: local.folder, ...raw })).images[0]
    expect(await imageOf()).toMatchObject({
      tags: ['node:v1.0.0'],
      spec: { source: { kind: 'folder', tag: 'v1.0.0' } },
    })
    folderWith(goMod('1.26.0'), local.folder)
    const dirty = `node:dev-${local.commits['v1.0.0'].slice(0, 12)}-dirty`
    expect(await imageOf()).toMatchObject({ tags: [dirty], toolchain: { go: '1.26' } })
    expect(await imageOf({ ref: 'v1.0.0' })).toMatchObject({
      toolchain: { go: '1.25' },
      spec: { source: { kind: 'git' } },
    })
    const commit = local.commit()
    expect(await imageOf()).toMatchObject({ tags: [`node:dev-${commit.slice(0, 12)}`], commit })
    expect(await imageOf({ repo: folderWith(goMod()) })).toMatchObject({ tags: ['node:dev'], commit: '' })
  })

  test("can be GitHub's releases, which leave out bare tags", async () => {
    const releases = [
      { tag_name: 'v1.10.0', draft: true },
      { tag_name: 'v1.9.0', draft: false },
    ]
    const api = await serve((_request, response) =>
      response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(releases)),
    )
    const url = `${api.url}/team/node`
    const HOME = folderWith({ '.gitconfig': `[url "${chain.url}"]\ninsteadOf = ${url}\n` })
    const own = projectWith({ node: recipeFor(url, '[releases]\nsource = "github"') })
    expect(tagsOf(await own.plan({}, { HOME, GITHUB_SERVER_URL: api.url }))).toEqual(['node:v1.9.0 node:latest'])
    expect(api.requests[0].url).toMatch(/^\/api\/v3\/repos\/team\/node\/releases/)
  })
})

test('each kind of failure is reported, and the rest go on', async () => {
  const plan = await projectWith({
    broken: '[header',
    good: recipeFor(chain.url),
    nogomod: recipeFor(createRepo().tag('v1.0.0').url),
    notags: recipeFor(createRepo().url),
    onlyrc: recipeFor(chainWith('v1.0.0-rc1').url),
    unreachable: recipeFor(`${chain.url}-gone`),
  }).plan()
  expect(tagsOf(plan)).toEqual(['good:v1.10.0 good:latest'])
  expect(plan.failed).toMatchObject([
    { recipe: 'broken', kind: 'recipe' },
    { recipe: 'nogomod', version: 'v1.0.0', message: expect.stringContaining('go.mod') },
    { recipe: 'notags', kind: 'source', message: expect.stringContaining('has no tags') },
    { recipe: 'onlyrc', kind: 'source', message: expect.stringContaining('v1.0.0-rc1') },
    { recipe: 'unreachable', kind: 'source' },
  ])
})

test('two images that would share a tag both fail', async () => {
  const recipe = recipeFor(chain.url, '[image]\ntag = "node:{{SEMVER_TAG}}"')
  const { images, failed } = await projectWith({ a: recipe, b: recipe }).plan()
  const message = expect.stringContaining('a v1.10.0 and b v1.10.0 would share the tag node:v1.10.0')
  expect(images).toEqual([])
  expect(failed).toMatchObject(['a', 'b'].map((recipe) => ({ recipe, kind: 'recipe', message })))
})
