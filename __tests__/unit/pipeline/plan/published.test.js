import { beforeEach, expect, test } from '@jest/globals'
import { startFaultyProxy } from '../../../faults/proxy.js'
import { createRepo } from '../../adapters/git/repos.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { closing } from '../../servers.js'
import { chainWith, goMod, projectWith, publish, recipeFor, tagsOf } from './project.js'

const OTHER_COMMIT = 'f'.repeat(40)
const chain = chainWith('v1.0.0')
const commit = chain.commits['v1.0.0']
const project = projectWith({ node: recipeFor(chain.url) })
const annotationsOf = (ref, sha) => ({ annotations: { 'chainbake.ref': ref, 'chainbake.commit': sha } })

let registry
let registries
beforeEach(async () => {
  registry = await closing(startFakeRegistry())
  registries = registry.host
})

test('of 300 tags one is built, then none, then a new one alone; a backport leaves latest', async () => {
  const repo = createRepo(goMod()).tag(...Array.from({ length: 300 }, (_, minor) => `v1.${minor}.0`))
  const own = projectWith({ node: recipeFor(repo.url) })
  const tick = async (raw) => {
    const plan = await own.plan({ registries, ...raw })
    publish(registry, plan)
    return tagsOf(plan)
  }
  expect(await tick()).toEqual(['node:v1.299.0 node:latest'])
  expect(await tick()).toEqual([])
  expect(own.context.lines.filter((line) => line.includes('$ git'))).toEqual([expect.stringContaining('ls-remote')])
  repo.tag('v2.0.0')
  expect(await tick()).toEqual(['node:v2.0.0 node:latest'])
  repo.tag('v1.299.1')
  expect(await tick({ since: 'v1.299.0' })).toEqual(['node:v1.299.1'])
})

test('only the registries that lack an image get it', async () => {
  registry.addImage('a/node:v1.0.0', annotationsOf('v1.0.0', commit))
  const { images } = await project.plan({ registries: [`${registry.host}/A`, `${registry.host}/b`] })
  expect(images).toMatchObject([{ registries: [`${registry.host}/b`], reason: `not published in ${registry.host}/b` }])
})

test('a floating tag without the own tag is an unfinished merge', async () => {
  registry.addImage('node:latest', annotationsOf('v1.0.0', commit))
  expect(tagsOf(await project.plan({ registries }))).toEqual(['node:v1.0.0 node:latest'])
})

test('a missing platform is a rebuild that keeps the others', async () => {
  registry.addImage('node:v1.0.0', { ...annotationsOf('v1.0.0', commit), platforms: ['linux/amd64'] })
  expect((await project.plan({ registries, platforms: 'amd64' })).images).toEqual([])
  expect((await project.plan({ registries, platforms: 'arm64' })).images).toMatchObject([
    { platforms: ['linux/amd64', 'linux/arm64'], reason: 'published without linux/arm64' },
  ])
})

test('a rebuild that would lose a platform is refused', async () => {
  registry.addImage('node:v1.0.0', { platforms: ['linux/amd64', 'linux/s390x'] })
  const { failed } = await project.plan({ registries })
  expect(failed).toMatchObject([{ message: expect.stringContaining('would drop linux/s390x') }])
})

test.each([
  ['our annotation', annotationsOf('v1.0.0', OTHER_COMMIT)],
  ["another tool's label", { config: { Labels: { 'org.opencontainers.image.revision': OTHER_COMMIT.slice(0, 7) } } }],
])('a tag that moved, by %s, is reported and only replaced by force', async (_title, image) => {
  registry.addImage('node:v1.0.0', image)
  const plan = await project.plan({ registries: [registries, `${registries}/empty`] })
  expect(plan).toMatchObject({ images: [], failed: [], skipped: [{ tag: 'node:v1.0.0', moved: true }] })
  expect(await project.plan({ registries, force: true })).toMatchObject({ force: true, images: [{ reason: 'forced' }] })
})

test.each([undefined, 'v1.0.0', commit.slice(0, 8)])(
  'a foreign image with revision %s is published',
  async (revision) => {
    registry.addImage('node:v1.0.0', { config: { Labels: { 'org.opencontainers.image.revision': revision } } })
    expect((await project.plan({ registries })).skipped).toEqual([
      { recipe: 'node', version: 'v1.0.0', tag: 'node:v1.0.0', reason: 'already published' },
    ])
  },
)

test('a branch is rebuilt when it moves, but not over the image of another ref', async () => {
  registry.addImage('node:main', annotationsOf('main', commit))
  expect((await project.plan({ registries, ref: 'main' })).images).toEqual([])
  registry.addImage('node:main', annotationsOf('main', OTHER_COMMIT))
  expect((await project.plan({ registries, ref: 'main' })).images[0].reason).toMatch(/branch moved/)
  chain.git('branch', 'a-b')
  registry.addImage('node:a-b', annotationsOf('a/b', OTHER_COMMIT))
  expect((await project.plan({ registries, ref: 'a-b' })).failed[0].message).toMatch(/holds a build of a\/b/)
})

test.each([{ status: 401 }, { status: 403 }, { status: 429 }, { status: 500 }, { fault: 'reset' }])(
  '%j is a failure, not "not published"',
  async (fault) => {
    const proxy = await closing(startFaultyProxy(registry.url))
    proxy.inject({ path: /manifests/, ...fault })
    expect(await project.plan({ registries: proxy.host })).toMatchObject({ images: [], failed: [{ kind: 'registry' }] })
  },
)

test('a dry run says where an image would go without asking there', async () => {
  registry.addImage('node:v1.0.0', annotationsOf('v1.0.0', commit))
  const plan = await project.plan({ registries, dryRun: true })
  expect(plan).toMatchObject({ dryRun: true, images: [{ registries: [registries] }] })
  expect(registry.requests).toEqual([])
})

test('an image seen before costs no manifest GET, and a replaced one is read again', async () => {
  const gets = () => registry.requests.splice(0).filter(({ method, url }) => method === 'GET' && /manifests/.test(url))
  const check = async () => (await project.plan({ registries, stateFolder: 'state' })).skipped[0].moved
  registry.addImage('node:v1.0.0', annotationsOf('v1.0.0', commit))
  expect([await check(), gets().length]).toEqual([undefined, 1])
  expect([await check(), gets().length]).toEqual([undefined, 0])
  registry.addImage('node:v1.0.0', annotationsOf('v1.0.0', OTHER_COMMIT))
  expect([await check(), gets().length]).toEqual([true, 1])
})
