import { expect, test } from '@jest/globals'
import { listTags, runImage } from '../../lab/index.js'
import { HEIGHT, networkOf, startNode } from '../../unit/adapters/node/fake-node.js'
import { cacheProject } from '../cache-project.js'
import { startDaemon, until } from '../daemon.js'
import { AMD64 } from '../project.js'

async function beforeUpgrade() {
  const node = await startNode({ version: 'v1.0.0', plan: { name: 'v2', height: HEIGHT + 100_000, info: '' } })
  const project = cacheProject({ recipe: networkOf(node) })
  await project.publish(AMD64)
  project.release('v2.0.0-rc1')
  return project
}

test("a release candidate is compiled once and not published, and the real tag's build starts from its cache", async () => {
  const { publish, release, repository } = await beforeUpgrade()
  const check = () => publish([...AMD64, '--scheduled', '--state', 'state'])
  const warmed = await check()
  expect(warmed.stderr).toMatch(/Warming the compile cache with \S+ v2.0.0-rc1/)
  expect(warmed.stderr).not.toMatch(/failed|not saved|could not/)
  expect([warmed.images, await listTags(repository)]).toEqual([[], ['latest', 'v1.0.0']])
  expect((await check()).stderr).not.toContain('Warming')

  // A cache mount belongs to the image that it starts from, so the candidate's file can only come from the registry.
  release('v2.0.0')
  await check()
  const { stdout } = await runImage(`${repository}:v2.0.0`, 'linux/amd64', [])
  expect(stdout).toContain('v2.0.0-rc1')
})

test('the daemon compiles it as a job of its own', async () => {
  const { cwd, registry, repository } = await beforeUpgrade()
  const daemon = await startDaemon(cwd, ['--registry', registry, ...AMD64])
  try {
    const { job_id } = await until(async () => (await daemon.jobs())[0])
    const { job, lines } = await daemon.follow(job_id)
    expect(job).toMatchObject({ ref: 'v2.0.0-rc1', status: 'succeeded' })
    expect(JSON.stringify(lines)).toMatch(/Warming.*Save the compile cache/)
    expect(await listTags(repository)).toEqual(['latest', 'v1.0.0'])
  } finally {
    await daemon.stop()
  }
})
