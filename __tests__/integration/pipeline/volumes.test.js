import { expect, test } from '@jest/globals'
import { lab, run } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const docker = (...args) => run('docker', args, { env: { DOCKER_HOST: lab.dockerHost } })

/** `minid init` in a new named volume at `folder`. */
async function initIn(image, folder, dockerFlags = [], initFlags = []) {
  const volume = `home-${crypto.randomUUID()}`
  const container = ['run', '--rm', '--network=none', '--read-only', `--volume=${volume}:${folder}`, ...dockerFlags]
  const result = await docker(...container, image, 'init', 'node', ...initFlags)
  await docker('volume', 'rm', volume)
  return result
}

async function imageOf(table = '') {
  const { images } = await project(header() + table).publish([...AMD64, '--ref', 'v1.0.0'])
  return images[0].tags[0]
}

const DENIED = { code: 1, stderr: expect.stringContaining('permission denied') }

test("with three lines, a named volume at the node's folder is writable, but only for the image's user", async () => {
  const image = await imageOf()
  expect(await initIn(image, '/home/nonroot/.minid')).toMatchObject({ code: 0 })
  expect(await initIn(image, '/home/nonroot/.minid', ['--user=1234'])).toMatchObject(DENIED)
  expect(await initIn(image, '/data', [], ['--home', '/data'])).toMatchObject(DENIED)
})

test('node_home names another folder', async () => {
  const image = await imageOf('[image]\nnode_home = "/data"\n')
  expect(await initIn(image, '/data', [], ['--home', '/data'])).toMatchObject({ code: 0 })
})
