// What the reusable workflow gives the Action when a user's own workflow calls it.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from '@jest/globals'
import { stringify } from 'yaml'
import { runWorkflow, scratchDir } from '../../lab/index.js'
import { createProject } from '../operator.js'

const ACTION = 'lab/print-inputs@v1'
const actionFolder = scratchDir('action')
let project

beforeAll(async () => {
  const runs = { using: 'node24', main: 'main.js' }
  const script = `const { env } = process
    console.log('dry-run=' + env['INPUT_DRY-RUN'] + ' scheduled=' + env.INPUT_SCHEDULED + '.')
    require('node:fs').appendFileSync(env.GITHUB_OUTPUT, 'legs=0\\n')`
  writeFileSync(join(actionFolder, 'action.yml'), stringify({ name: 'Print the inputs', runs }))
  writeFileSync(join(actionFolder, 'main.js'), script)
  project = await createProject()
  await project.init('--action', ACTION)
})

test.each([
  ['pull_request', {}, 'dry-run=true scheduled=false.'],
  ['pull_request_target', {}, 'dry-run=true scheduled=false.'],
  ['merge_group', {}, 'dry-run=true scheduled=false.'],
  ['pull_request', { 'dry-run': false }, 'dry-run=false scheduled=false.'],
  ['push', {}, 'dry-run=false scheduled=false.'],
  ['schedule', {}, 'dry-run=false scheduled=true.'],
])('on %s with %j', async (event, inputs, expected) => {
  const workflow = '.github/workflows/own.yml'
  const on = { [event]: event === 'schedule' ? [{ cron: '5 * * * *' }] : null }
  const jobs = { images: { uses: './.github/workflows/chainbake.yml', with: inputs } }
  project.write({ [workflow]: stringify({ on, jobs }) })
  const { log } = await runWorkflow({ cwd: project.cwd, workflow, event, actions: { [ACTION]: actionFolder } })
  expect(log).toContain(expected)
})
