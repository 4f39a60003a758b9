import { type Document, isSeq, Scalar } from 'yaml'
import { ChainbakeError } from '../../core/errors.js'
import { cronFields } from '../../model/config/cron.js'
import type { Config } from '../../model/config/schema.js'
import { CHANNEL_SECRET_NAMES, CHANNEL_SECRETS } from '../../pipeline/report/channels/all.js'
import type { Choices } from './choices.js'
import { guardedLoginSteps, secretsOf, type WorkflowStep } from './login-steps.js'
import { addReleaseJob, releaseJob } from './release-job.js'
import { fillTemplate } from './templates.js'

export const GITHUB_ACTION_FOLDER = '.github/actions/chainbake'

export const GITHUB_WORKFLOWS = {
  reusable: '.github/workflows/chainbake.yml',
  release: '.github/workflows/chainbake-release.yml',
  pullRequest: '.github/workflows/chainbake-pull-request.yml',
  dispatch: '.github/workflows/chainbake-dispatch.yml',
}

interface WorkflowSettings {
  choices: Choices
  config: Config
  /** Path filters for the config and the recipes: a push that changes them starts a release check. */
  watched: string[]
}

function itemsAt(workflow: Document, path: string[]): unknown[] {
  const list = workflow.getIn(path)
  if (!isSeq(list)) throw new ChainbakeError('machine', `a template lacks ${path.join('.')}; install chainbake again`)
  return list.items
}

function passSecrets(workflow: Document, path: (string | number)[], names: string[]): void {
  for (const name of names) workflow.setIn([...path, name], `\${{ secrets.${name} }}`)
}

function fillReusable(workflow: Document, { choices, config }: WorkflowSettings, logins: WorkflowStep[]): void {
  const call = ['on', 'workflow_call']
  if (choices.config) workflow.setIn([...call, 'inputs', 'config', 'default'], choices.config)
  if (choices.registries) workflow.setIn([...call, 'inputs', 'registry', 'default'], choices.registries.join(','))
  for (const [name, text] of CHANNEL_SECRETS) workflow.setIn([...call, 'secrets', name, 'description'], text)
  for (const name of secretsOf(logins)) workflow.setIn([...call, 'secrets', name, 'description'], 'For a login step.')
  // A cloud login needs the OIDC token, which only the publishing callers can give.
  if (logins.length > 0) workflow.deleteIn(['jobs', 'plan', 'permissions'])

  for (const job of ['plan', 'build', 'merge']) {
    const steps = itemsAt(workflow, ['jobs', job, 'steps'])
    const chainbakeStep = ['jobs', job, 'steps', steps.length - 1]
    if (job !== 'build') passSecrets(workflow, [...chainbakeStep, 'env'], CHANNEL_SECRET_NAMES)
    const uses = [...chainbakeStep, 'uses']
    // A new node drops the template's comment, which is about local actions.
    if (choices.action) {
      const isLocal = choices.action.startsWith('./')
      workflow.setIn(uses, isLocal ? choices.action : new Scalar(choices.action))
    }
    steps.splice(-1, 0, ...logins.map((step) => workflow.createNode(step)))
    const runner = job === 'build' ? undefined : config.runners.default
    if (runner) workflow.setIn(['jobs', job, 'runs-on'], workflow.createNode(runner, { flow: true }))
  }
}

/** Removes the permissions that this config does not need. */
function fillPublisher(workflow: Document, { choices, config }: WorkflowSettings, logins: WorkflowStep[]): void {
  const permission = (name: string) => ['jobs', 'images', 'permissions', name]
  const registries = choices.registries ?? config.registries
  const written = [...registries, config.cache.location ?? '', ...config.cache.to]
  const writesToGhcr = registries.length === 0 || written.some((place) => /(^|=)ghcr\.io\//i.test(place))
  if (!writesToGhcr) {
    const read = workflow.createNode('read')
    read.comment = ' Pull from GHCR.'
    workflow.setIn(permission('packages'), read)
  }
  if (config.attestations.sign === 'off') {
    workflow.deleteIn(permission('attestations'))
    if (logins.length === 0) workflow.deleteIn(permission('id-token'))
  }
  passSecrets(workflow, ['jobs', 'images', 'secrets'], [...CHANNEL_SECRET_NAMES, ...secretsOf(logins)])
}

function fillTriggers(workflow: Document, { config, watched }: WorkflowSettings): void {
  itemsAt(workflow, ['on', 'push', 'paths']).push(...watched.map((path) => workflow.createNode(path)))
  const { schedule } = config.workflows
  if (schedule !== undefined) workflow.setIn(['on', 'schedule', 0, 'cron'], cronFields(schedule).join(' '))
}

/** The text of each workflow, by its path. */
export async function githubWorkflows(settings: WorkflowSettings): Promise<Record<string, string>> {
  const logins = guardedLoginSteps(settings.config.workflows.login_steps)
  const { reusable, release, pullRequest, dispatch } = GITHUB_WORKFLOWS
  const { choices, config } = settings
  const jobFor = (isDispatch: boolean) =>
    config.workflows.github_releases ? releaseJob(choices, config, isDispatch) : undefined
  const [scheduledJob, dispatchJob] = [await jobFor(false), await jobFor(true)]
  return {
    [reusable]: await fillTemplate('chainbake.yml', (workflow) => fillReusable(workflow, settings, logins)),
    [release]: await fillTemplate('chainbake-release.yml', (workflow) => {
      fillPublisher(workflow, settings, logins)
      fillTriggers(workflow, settings)
      addReleaseJob(workflow, scheduledJob)
    }),
    [pullRequest]: await fillTemplate('chainbake-pull-request.yml', () => {}),
    [dispatch]: await fillTemplate('chainbake-dispatch.yml', (workflow) => {
      fillPublisher(workflow, settings, logins)
      addReleaseJob(workflow, dispatchJob)
    }),
  }
}
