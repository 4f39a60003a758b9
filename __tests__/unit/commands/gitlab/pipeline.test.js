import { expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { childPipeline } from '../../../../src/commands/gitlab/child-pipeline.js'
import { pipelineRequest } from '../../../../src/commands/gitlab/plan.js'
import { testContext } from '../../context.js'

const project = { CI_REGISTRY_IMAGE: 'registry.example.com/org/images', CI_MERGE_REQUEST_DIFF_BASE_SHA: 'abc' }
const requestOf = (env, registries = []) => pipelineRequest(testContext({ env }), { registries })

test.each([
  [{ CI_PIPELINE_SOURCE: 'schedule' }, { scheduled: true, dryRun: false, registries: [project.CI_REGISTRY_IMAGE] }],
  [{ CI_PIPELINE_SOURCE: 'merge_request_event' }, { scheduled: false, dryRun: true, changedSince: 'abc' }],
  [
    { CI_PIPELINE_SOURCE: 'web', CHAINBAKE_RECIPES: 'a, b', CHAINBAKE_REF: 'v1', CHAINBAKE_FORCE: 'true' },
    { recipes: ['a', 'b'], ref: 'v1', force: true, dryRun: false, changedSince: undefined },
  ],
])('a pipeline with %j plans %j', (env, request) => {
  expect(requestOf({ ...project, ...env })).toMatchObject(request)
})

test("the config's registries come before the project's, and having neither is an error", () => {
  expect(requestOf(project, ['quay.io/org']).registries).toEqual(['quay.io/org'])
  expect(() => requestOf({})).toThrow('no container registry')
  expect(() => requestOf({ ...project, CHAINBAKE_FORCE: 'yes' })).toThrow('set it to true or false')
})

test("each leg is a job, tagged only with the config's own runners", () => {
  const legs = ['amd64', 'arm64'].map((arch) => ({
    id: `a-${arch}`,
    platform: `linux/${arch}`,
    runner: 'ubuntu-24.04',
  }))
  const pipeline = parse(childPipeline({ legs }, { runners: { 'linux/arm64': 'arm' } }))
  expect(pipeline['build a-amd64']).toEqual({ extends: '.chainbake-build', variables: { CHAINBAKE_LEG: 'a-amd64' } })
  expect(pipeline['build a-arm64'].tags).toEqual(['arm'])
})
