import { afterAll, beforeAll, expect, jest, test } from '@jest/globals'
import { downloadPlan, downloadRecords, uploadRecords } from '../../../../src/front-ends/action/artifacts.js'
import { startArtifactService } from '../../../lab/client/artifact-service.js'
import { testContext } from '../../context.js'

let service
beforeAll(async () => {
  service = await startArtifactService([])
  Object.assign(process.env, service.env, { GITHUB_SERVER_URL: 'https://github.com' })
  // The artifact client narrates every call.
  jest.spyOn(process.stdout, 'write').mockReturnValue(true)
})
afterAll(() => {
  jest.restoreAllMocks()
  service.close()
})

function upload(planId, image, attempt, more = {}) {
  const record = {
    schema: 1,
    image,
    recipe: image,
    version: 'v1',
    specDigest: `sha256:${'0'.repeat(64)}`,
    platform: 'linux/amd64',
    attempt,
    seconds: 1,
    checks: [],
    status: 'built',
  }
  return uploadRecords(testContext(), { planId, legId: image, attempt }, [{ ...record, ...more }])
}

const named = (records) => records.map(({ image, attempt }) => `${image} ${attempt}`).sort()

test("merge gets every attempt's records, and none of another plan in the same run", async () => {
  await Promise.all([upload('a1', 'gaia', 1), upload('a1', 'gaia', 2), upload('a12', 'gaia', 3)])
  expect(named(await downloadRecords(testContext(), 'a1'))).toEqual(['gaia 1', 'gaia 2'])
})

test('an artifact that cannot be read holds back no other', async () => {
  await Promise.all([upload('b1', 'gaia', 1), upload('b1', 'juno', 1, { status: 'damaged' })])
  const context = testContext()
  expect(named(await downloadRecords(context, 'b1'))).toEqual(['gaia 1'])
  expect(context.lines).toEqual([expect.stringMatching(/^warn: cannot read the artifact chainbake-b1-leg-juno\.1/)])
})

test('a plan that has expired says what to do', async () => {
  await expect(downloadPlan(testContext(), 'c1')).rejects.toThrow(/no artifact chainbake-c1-plan.*re-run all jobs/)
})
