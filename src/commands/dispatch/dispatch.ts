import { posix } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import * as z from 'zod'
import { type GithubClient, githubClient, githubError, statusOf } from '../../adapters/github/client.js'
import type { Repository } from '../../adapters/github/repository.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { PlanRequest } from '../../pipeline/plan/request.js'
import { GITHUB_WORKFLOWS } from '../init/github.js'
import { repositoryOf } from './repository.js'
import { dispatchToken } from './token.js'

const FIRST_PAUSE_MS = 250
const LONGEST_PAUSE_MS = 15_000
/** A run can be unknown to the API for a moment after it was started. */
const POLLS_UNTIL_KNOWN = 6

function adviceFor(status: number | undefined, tokenVariable: string): string {
  const token = `the token in ${tokenVariable}`
  const otherToken = tokenVariable === 'GH_TOKEN' ? '' : '; to use another token, set GH_TOKEN'
  const writeAccess = `check the name, and that ${token} may write Actions there`
  switch (status) {
    case 401:
      return `check ${token}${otherToken}`
    case 403:
      return `${writeAccess}${otherToken}`
    case 404:
      return `${writeAccess}, and that the files of "chainbake init" are on the default branch${otherToken}`
    case 422:
      return 'check the branch, and that its workflows are those of the newest "chainbake init"'
    default:
      return 'the run may still have started, so check before you try again'
  }
}

interface DispatchOptions {
  request: PlanRequest
  repository?: string
  branch?: string
  wait: boolean
}

const runDetails = z.object({ workflow_run_id: z.number(), html_url: z.string() })

export interface DispatchedRun {
  schema: 1
  id: number
  url: string
  /** GitHub's value, such as `success`, `failure` or `cancelled`. Null for a run that was not followed. */
  conclusion: string | null
}

/** The inputs of the dispatch workflow. Those left out keep their defaults. */
function workflowInputs(request: PlanRequest): Record<string, string> {
  const flavours = Object.entries(request.flavours).map(([name, values]) => `${name}=${values.join(',')}`)
  const inputs = {
    recipes: request.recipes.join(','),
    ref: request.ref,
    latest: request.latest,
    since: request.since,
    flavour: flavours.join(','),
    platform: request.platforms.join(','),
    force: request.force,
    'dry-run': request.dryRun,
  }
  const given = Object.entries(inputs).filter(([, value]) => value)
  return Object.fromEntries(given.map(([name, value]) => [name, String(value)]))
}

async function defaultBranch(github: GithubClient, repository: Repository): Promise<string> {
  const { data } = await github.request('GET /repos/{owner}/{repo}', { ...repository })
  return data.default_branch
}

async function start(github: GithubClient, repository: Repository, options: DispatchOptions, tokenVariable: string) {
  const { request, branch } = options
  const name = `${repository.owner}/${repository.repo}`
  try {
    const { data } = await github.request('POST /repos/{owner}/{repo}/actions/workflows/{workflow_id}/dispatches', {
      ...repository,
      workflow_id: posix.basename(GITHUB_WORKFLOWS.dispatch),
      ref: branch ?? (await defaultBranch(github, repository)),
      inputs: workflowInputs(request),
      return_run_details: true,
    })
    const details = runDetails.safeParse(data).data
    if (details) return { schema: 1 as const, id: details.workflow_run_id, url: details.html_url }
  } catch (error) {
    throw githubError('other', `start a run in ${name}`, error, adviceFor(statusOf(error), tokenVariable))
  }
  throw new ChainbakeError(
    'other',
    `a run was started, but the server did not say which; see the Actions tab of ${name}`,
  )
}

async function follow(context: Context, github: GithubClient, repository: Repository, id: number): Promise<string> {
  let shown: string | undefined
  for (let polls = 0; ; polls++) {
    await sleep(Math.min(FIRST_PAUSE_MS * 2 ** polls, LONGEST_PAUSE_MS), undefined, { signal: context.signal })
    const reply = await github
      .request('GET /repos/{owner}/{repo}/actions/runs/{run_id}', { ...repository, run_id: id })
      .catch((error) => {
        if (statusOf(error) !== 404 || polls >= POLLS_UNTIL_KNOWN) throw error
      })
    const { status, conclusion } = reply?.data ?? {}
    if (status === 'completed' && conclusion) return conclusion
    if (status && status !== shown) context.log.info(`The run is ${status.replaceAll('_', ' ')}.`)
    shown = status ?? shown
  }
}

/** Starts the dispatch workflow, and with `wait` follows that run until it ends. Cancelling leaves it running. */
export async function dispatchRun(context: Context, options: DispatchOptions): Promise<DispatchedRun> {
  const repository = await repositoryOf(context, options.repository)
  const { token, variable } = dispatchToken(context.env)
  const github = githubClient(context, 'other', token)
  const run = await start(github, repository, options, variable)
  context.log.info(`Started ${run.url}`)
  if (!options.wait) return { ...run, conclusion: null }
  return { ...run, conclusion: await followRun(context, { ...run, repository: options.repository }) }
}

interface StartedRun extends Pick<DispatchedRun, 'id' | 'url'> {
  repository?: string
}

/** Gives the run's conclusion once it has ended. */
export async function followRun(context: Context, run: StartedRun): Promise<string> {
  try {
    const github = githubClient(context, 'other', dispatchToken(context.env).token)
    return await follow(context, github, await repositoryOf(context, run.repository), run.id)
  } catch (error) {
    const cause = context.signal.aborted ? context.signal.reason : error
    throw githubError('other', 'follow the run', cause, `it continues at ${run.url}`)
  }
}

export async function cancelRun(context: Context, run: StartedRun): Promise<void> {
  const repository = await repositoryOf(context, run.repository)
  const github = githubClient(context, 'other', dispatchToken(context.env).token)
  try {
    await github.request('POST /repos/{owner}/{repo}/actions/runs/{run_id}/cancel', { ...repository, run_id: run.id })
  } catch (error) {
    throw githubError('other', 'cancel the run', error, `it may continue at ${run.url}`)
  }
}
