import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, describe, expect, test } from '@jest/globals'
import { startFaultyProxy } from '../../faults/proxy.js'
import { expiringTokens } from '../../faults/tokens.js'
import {
  createRepo,
  inspectImage,
  lab,
  listTags,
  readAttestations,
  run as runProgram,
  scratchDir,
  uniqueName,
  unpackImage,
} from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'
import { proxiedRegistry, pulledVersion } from '../publishing.js'

// BuildKit's own silences are measured in these too, so they cannot be as short as elsewhere.
const PATIENT = { CHAINBAKE_NETWORK_TIMEOUT: '10' }
const MANIFEST = { method: 'PUT', path: /manifests/ }

const gitProxies = []
afterAll(() => Promise.all(gitProxies.map((proxy) => proxy.close())))

async function proxiedGit() {
  gitProxies.push(await startFaultyProxy(lab.git.url))
  return gitProxies.at(-1)
}

/** A chain that is one script, so that a leg is little but its fetch and its push. Both go through faulty proxies. */
async function pipeline({ owner = uniqueName('owner'), command = 'cp tool.sh tool' } = {}) {
  const [place, git] = await Promise.all([proxiedRegistry(), proxiedGit()])
  const files = { 'tool.sh': `#!/bin/sh\necho v1.1.0 ${uniqueName('build')}\n` }
  const { name } = createRepo(`${owner}/${uniqueName('tool')}`, [{ tag: 'v1.1.0', files }])
  const build = `type = "custom"\n[builder]\nimage = "golang:1.26-bookworm"\n[build]\ncommand = "${command}"\n`
  const { cwd, run } = project(header(`${git.url}/${name}.git`, 'tool') + build, { id: 'tool' })
  const stage = (args, env) => run([...args, '--verbose'], { ...place.env, ...PATIENT, ...env })
  const planned = () => JSON.parse(readFileSync(join(cwd, 'plan.json'), 'utf8'))
  return {
    ...place,
    git,
    cwd,
    planned,
    plan: (env) => stage(['plan', ...AMD64, '--registry', place.registry, '--out', 'plan.json'], env),
    leg: (attempt, env) =>
      stage(['build', '--plan', 'plan.json', '--leg', planned().legs[0].id, '--attempt', `${attempt}`], env),
    merge: (env) => stage(['merge', '--plan', 'plan.json', '--records', 'records', '--state', 'state'], env),
    tags: () => listTags(`${place.direct}/tool`),
    version: () => pulledVersion(`${place.direct}/tool:v1.1.0`),
  }
}

describe('plan', () => {
  test.concurrent.each([
    { status: 401 },
    { status: 403 },
    { status: 429 },
    { status: 503 },
    { fault: 'reset' },
    { fault: 'hang' },
  ])('does not take a lasting %j for "not published"', async (fault) => {
    const { proxy, plan, planned } = await pipeline()
    proxy.inject({ path: /manifests|tags/, ...fault })
    expect(await plan({ CHAINBAKE_NETWORK_TIMEOUT: '4', CHAINBAKE_RETRIES: '1' })).toMatchObject({ code: 7 })
    expect(planned()).toMatchObject({ images: [], legs: [], failed: [{ kind: 'registry' }] })
  })
})

test.concurrent('every stage rides out passing faults of git and the registry, and expiring tokens', async () => {
  const { proxy, git, plan, leg, merge, version } = await pipeline()
  const once = (server, rules) => rules.map((rule) => server.inject({ ...rule, times: 1 }))
  const tokens = expiringTokens(lab.registry, 8)
  const rules = [
    ...once(proxy, [
      { method: 'GET', path: /manifests/, status: 429 },
      { method: 'POST', path: /uploads/, status: 429 },
      { method: 'PUT', path: /uploads/, fault: 'reset' },
      { ...MANIFEST, status: 503 },
    ]),
    ...once(git, [{ status: 502 }]),
  ]
  proxy.inject(tokens)
  const spare = { CHAINBAKE_RETRIES: '6' }
  expect(await plan(spare)).toMatchObject({ code: 0 })
  rules.push(...once(git, [{ status: 429 }, { method: 'POST', fault: 'reset' }]))
  const built = await leg(1, spare)
  expect(built).toMatchObject({ code: 0, stderr: expect.not.stringContaining('could not fetch the source') })
  expect([(await merge(spare)).code, await version()]).toEqual([0, 'v1.1.0'])
  expect([rules.filter(({ hits }) => hits !== 1), tokens.expired() > 0]).toEqual([[], true])
})

describe('a leg', () => {
  test.concurrent('that cannot fetch its source tags nothing until a re-run finishes', async () => {
    const { git, plan, leg, merge, tags, version } = await pipeline()
    await plan()
    for (const [index, fault] of [{ status: 403 }, { status: 503 }].entries()) {
      git.inject(fault)
      expect(await leg(index + 1, { CHAINBAKE_RETRIES: '0' })).toMatchObject({ code: 5 })
      git.heal()
    }
    expect([(await merge()).code, await tags()]).toEqual([5, []])
    expect([(await leg(3)).code, (await merge()).code, await version()]).toEqual([0, 0, 'v1.1.0'])
  })

  test.concurrent('that is denied, then killed half way, tags nothing until a re-run finishes', async () => {
    const { proxy, plan, leg, merge, tags, version } = await pipeline()
    await plan()
    proxy.inject({ ...MANIFEST, status: 403 })
    expect(await leg(1)).toMatchObject({ code: 7, stderr: expect.stringContaining('403') })
    expect([(await merge()).code, await tags()]).toEqual([7, []])

    proxy.heal()
    // A killed process cannot remove its temporary login.
    const running = leg(2, { TMPDIR: scratchDir('tmp') })
    // The platform's manifest arrives, and the rest does not.
    proxy.inject({ ...MANIFEST, after: 1, status: 403, before: () => running.child.kill('SIGKILL') })
    expect([(await running).code, (await merge()).code, await tags()]).toEqual([137, 7, []])

    proxy.heal()
    expect([(await leg(3)).code, (await merge()).code, await version()]).toEqual([0, 0, 'v1.1.0'])
  })

  test.concurrent('whose push hangs gives up by itself', async () => {
    const { proxy, plan, leg, tags } = await pipeline()
    await plan()
    proxy.inject({ ...MANIFEST, fault: 'hang' })
    const result = await leg(1, { CHAINBAKE_NETWORK_TIMEOUT: '1', CHAINBAKE_RETRIES: '0' })
    expect([result.code, await tags()]).toEqual([7, []])
    expect(result.stderr).toContain('no progress for 20 s')
  })

  test.concurrent('that is cancelled while its push hangs removes its login, and leaves no record', async () => {
    const { proxy, cwd, plan, leg, tags } = await pipeline()
    await plan()
    const TMPDIR = scratchDir('tmp')
    const running = leg(1, { TMPDIR })
    let held
    const before = () => {
      held = readdirSync(TMPDIR, { recursive: true })
      running.child.kill('SIGINT')
    }
    proxy.inject({ ...MANIFEST, times: 1, fault: 'hang', before })
    expect(await running).toMatchObject({ code: 1, stderr: expect.stringContaining('cancelled by SIGINT') })
    expect(held).toContainEqual(expect.stringMatching(/docker\/config\.json$/))
    expect([readdirSync(TMPDIR), await tags()]).toEqual([[], []])
    expect(readdirSync(cwd)).not.toContain('records')
  })
})

describe('a canary', () => {
  const credentialsIn = ({ requests }) => [
    ...new Set(requests.flatMap(({ headers }) => (headers.authorization ? atob(headers.authorization.slice(6)) : []))),
  ]

  test.concurrent('goes only to its own host, and is in no log, file or image, even where an error quotes it', async () => {
    const stages = await pipeline({ owner: 'private', command: 'env >&2; cp tool.sh tool' })
    const { proxy, git, cwd, direct, plan, leg, merge } = stages
    const { username, password } = lab.registry
    const logins = [`${username}:${password}`, `git:${lab.git.token}`]
    const env = {
      CHAINBAKE_REGISTRY_AUTH: undefined,
      REGISTRY_USER: username,
      REGISTRY_PASSWORD: password,
      CHAINBAKE_GIT_AUTH: `${git.host}=${logins[1]}`,
      GITHUB_TOKEN: 'canary-of-another-host',
    }
    const quote = (request, response) => {
      const { authorization } = request.headers
      const errors = [{ code: 'INVALID', message: `${authorization} is ${atob(authorization.slice(6))}` }]
      response.writeHead(400, { 'content-type': 'application/json' }).end(JSON.stringify({ errors }))
    }
    async function refusedOnce(stage) {
      const rule = proxy.inject({ ...MANIFEST, before: quote })
      const refused = await stage(1)
      rule.times = 0
      return [refused, await stage(2)]
    }
    const results = [await plan(env)]
    results.push(...(await refusedOnce((attempt) => leg(attempt, env))))
    results.push(...(await refusedOnce(() => merge(env))))
    expect(results.map(({ code }) => code)).toEqual([0, 7, 0, 7, 0])
    expect(results[2].stderr).not.toContain('could not fetch the source')
    expect(results[3].stdout + results[3].stderr).toContain(`Basic *** is ${username}:***`)
    expect([credentialsIn(proxy), credentialsIn(git)]).toEqual(logins.map((login) => [login]))

    const image = `${direct}/tool:v1.1.0`
    const forms = [password, lab.git.token, env.GITHUB_TOKEN, ...logins.map(btoa)]
    const told = JSON.stringify([results, await inspectImage(image), await readAttestations(image, 'linux/amd64')])
    expect(forms.filter((form) => told.includes(form))).toEqual([])
    // The folder holds the plan, the records and the state, which on GitHub are the artifacts and the cache.
    const folders = [cwd, (await unpackImage(image)).rootfs]
    const search = await runProgram('grep', ['-rlF', ...forms.flatMap((form) => ['-e', form]), ...folders])
    expect(search).toMatchObject({ code: 1, stdout: '' })
  })

  test.concurrent('does not follow a repository that has moved to another host', async () => {
    const { git, plan, leg } = await pipeline()
    const other = await proxiedGit()
    git.inject({ before: ({ url }, response) => response.writeHead(301, { location: other.url + url }).end() })
    const env = { CHAINBAKE_GIT_AUTH: `${git.host}=git:canary-of-the-old-host` }
    expect([(await plan(env)).code, (await leg(1, env)).code]).toEqual([0, 0])
    expect([other.requests.length > 0, credentialsIn(other)]).toEqual([true, []])
  })
})
