import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { json } from 'node:stream/consumers'
import { expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { repositoryOf } from '../../../../src/commands/dispatch/repository.js'
import { createProgram } from '../../../../src/front-ends/cli/program.js'
import { parseRequest } from '../../../../src/pipeline/plan/request.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { serve } from '../../servers.js'

const RUN_URL = 'https://github.com/org/images/actions/runs/42'
const template = readFileSync(
  new URL('../../../../workflows-templates/chainbake-dispatch.yml', import.meta.url),
  'utf8',
)
const declared = parse(template).on.workflow_dispatch.inputs
const done = (conclusion) => [200, { status: 'completed', conclusion }]

/** GitHub's API for one repository. `polls` are its answers about the run, in order. */
async function github({ polls = [done('success')], started, env, signal } = {}) {
  const dispatches = []
  const answer = async (request) => {
    if (request.headers.authorization !== 'token canary-token') return [401, { message: 'Bad credentials' }]
    switch (`${request.method} ${request.url.replace('/repos/org/images', '')}`) {
      case 'GET ':
        return [200, { default_branch: 'trunk' }]
      case 'POST /actions/workflows/chainbake-dispatch.yml/dispatches': {
        const body = await json(request)
        dispatches.push(body)
        if (Object.keys(body.inputs).some((name) => !declared[name])) return [422, { message: 'Unexpected inputs' }]
        return started ?? (body.return_run_details ? [200, { workflow_run_id: 42, html_url: RUN_URL }] : [204])
      }
      case 'GET /actions/runs/42':
        return polls.shift()
      default:
        return [404, { message: 'Not Found' }]
    }
  }
  const server = await serve(async (request, response) => {
    const [status, body] = await answer(request)
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  const settings = { GITHUB_API_URL: server.url, GH_TOKEN: 'canary-token', CHAINBAKE_RETRY_DELAY: '0', ...env }
  const context = testContext({ env: settings, signal })
  const dispatch = async (...args) => {
    const result = { code: 0, printed: [] }
    const session = {
      context,
      print: (line) => result.printed.push(line),
      exitWith: (code) => Object.assign(result, { code }),
    }
    await createProgram(session).parseAsync(['dispatch', '--repository', 'org/images', ...args], { from: 'user' })
    return result
  }
  return { dispatch, dispatches, context, server }
}

test('it starts a run on the default branch, and follows it past a late start and a fault', async () => {
  const polls = [[404, {}], [502, {}], [200, { status: 'in_progress', conclusion: null }], done('success')]
  const { dispatch, dispatches, context } = await github({ polls })
  const flavours = ['db_backend=pebbledb,goleveldb', 'build_tags=', 'running_env=scratch']
  const flags = [
    '--ref',
    'v1',
    '--platform',
    'arm64',
    '--force',
    '--dry-run',
    ...flavours.flatMap((f) => ['--flavor', f]),
  ]
  expect(await dispatch('gaia', 'juno', ...flags)).toEqual({ code: 0, printed: [`success ${RUN_URL}`] })
  expect(dispatches).toMatchObject([
    {
      ref: 'trunk',
      inputs: { recipes: 'gaia,juno', ref: 'v1', platform: 'linux/arm64', force: 'true', 'dry-run': 'true' },
    },
  ])
  expect(parseRequest({ flavours: dispatches[0].inputs.flavour })).toEqual(parseRequest({ flavours }))
  expect(context.lines).toContain('info: The run is in progress.')
})

test.each(['failure', 'cancelled', 'startup_failure'])(
  'a run that ends in %s gives exit code 1',
  async (conclusion) => {
    const { dispatch } = await github({ polls: [done(conclusion)] })
    const { code, printed } = await dispatch('--json', '--latest', '2', '--since', 'v1.0.0')
    expect([code, JSON.parse(printed)]).toEqual([1, { schema: 1, id: 42, url: RUN_URL, conclusion }])
  },
)

test('with a branch and no waiting it makes one call', async () => {
  const { dispatch, dispatches, server } = await github()
  expect(await dispatch('--no-wait', '--branch', 'next')).toEqual({ code: 0, printed: [`started ${RUN_URL}`] })
  expect([server.requests.length, dispatches]).toEqual([1, [{ ref: 'next', inputs: {}, return_run_details: true }]])
})

test.each([
  { GH_PAT: 'read-only-token', GITHUB_TOKEN: 'job-token', CHAINBAKE_GIT_AUTH: 'github.com=source-token' },
  { GH_TOKEN: '', GH_PAT: 'canary-token' },
  { GH_TOKEN: '', GITHUB_TOKEN: 'canary-token' },
])('GH_TOKEN is sent if it is set, else another token: %j', async (env) => {
  const { dispatch } = await github({ env })
  expect(await dispatch('--no-wait')).toMatchObject({ code: 0 })
})

test.each([
  [{ env: { GH_TOKEN: '', GH_PAT: 'read-only-token' } }, 0, /the token in GH_PAT; to use another token, set GH_TOKEN/],
  [{ env: { GH_TOKEN: '' } }, 0, /put it in GH_TOKEN/],
  [{ env: { GH_TOKEN: 'another-token' } }, 0, /HTTP 401: Bad credentials; check the token in GH_TOKEN$/],
  [{ started: [404, { message: 'Not Found' }] }, 1, /"chainbake init" are on the default branch/],
  [{ started: [502, { message: 'Bad Gateway' }] }, 1, /may still have started/],
  [{ started: [204] }, 1, /did not say which/],
  [{ polls: [[401, { message: 'Expired' }]] }, 1, /cannot follow the run.*it continues at https/],
])('%j fails after %i dispatches', async (settings, count, message) => {
  const { dispatch, dispatches } = await github(settings)
  await expect(dispatch()).rejects.toThrow(message)
  expect(dispatches).toHaveLength(count)
})

test('cancelling stops following, and says where the run continues', async () => {
  const controller = new AbortController()
  const { dispatch, context } = await github({ signal: controller.signal })
  context.log.info = () => controller.abort(new Error('cancelled by SIGINT'))
  await expect(dispatch()).rejects.toThrow(`cancelled by SIGINT; it continues at ${RUN_URL}`)
})

function withOrigin(url) {
  const cwd = folderWith({})
  execFileSync('git', ['init', '--quiet'], { cwd })
  execFileSync('git', ['config', 'remote.origin.url', url], { cwd })
  return testContext({ cwd })
}

test.each([
  'https://github.com/org/my.images',
  'https://user:token@github.com/org/my.images.git/',
  'git@github.com:org/my.images.git',
  'ssh://git@github.com:22/org/my.images.git',
])('the repository is read from the origin %s', async (url) => {
  expect(await repositoryOf(withOrigin(url))).toEqual({ owner: 'org', repo: 'my.images' })
})

test('an origin on another host is not taken for a GitHub repository', async () => {
  await expect(repositoryOf(withOrigin('https://git.example.com/org/images'))).rejects.toThrow('give --repository')
})
