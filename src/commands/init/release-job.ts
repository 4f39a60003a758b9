import { type Document, parseDocument, Scalar } from 'yaml'
import type { Config } from '../../model/config/schema.js'
import type { Choices } from './choices.js'
import { readTemplate } from './templates.js'

const JOB = ['jobs', 'binaries']
const STEP = [...JOB, 'steps', 1]

/** The job that attaches archives to GitHub Releases, for a workflow that publishes. Only it may write to the repository. */
export async function releaseJob(choices: Choices, config: Config, isDispatch: boolean): Promise<Document> {
  const template = parseDocument(await readTemplate('release-job.yml'))
  const logins = config.workflows.login_steps
  if (choices.config) template.setIn([...STEP, 'with', 'config'], choices.config)
  if (isDispatch) {
    template.setIn([...STEP, 'with', 'force'], '${{ inputs.force }}')
    // A dry run lists its images too, and must not log in or get write access.
    const condition = String(template.getIn([...JOB, 'if']))
    template.setIn([...JOB, 'if'], condition.replace(' }}', ' && !inputs.dry-run }}'))
  }
  if (choices.action) {
    // A new node drops the template's comment, which is about local actions.
    template.setIn([...STEP, 'uses'], choices.action.startsWith('./') ? choices.action : new Scalar(choices.action))
  }
  const runner = config.runners.default
  if (runner) template.setIn([...JOB, 'runs-on'], template.createNode(runner, { flow: true }))
  if (logins.length > 0) {
    const permission = template.createNode('write')
    permission.comment = ' Log in to a cloud.'
    template.setIn([...JOB, 'permissions', 'id-token'], permission)
  }
  const step = template.getIn(STEP)
  template.deleteIn(STEP)
  for (const each of [...logins, step]) template.addIn([...JOB, 'steps'], each)
  return template
}

export function addReleaseJob(workflow: Document, job: Document | undefined): void {
  if (job) workflow.setIn(JOB, job.getIn(JOB))
}
