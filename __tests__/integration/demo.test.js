import { chmodSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from '@jest/globals'
import { lab, repoRoot, run } from '../lab/index.js'
import { createOrdinaryUser } from './ordinary-user.js'

const DEMO = '__tests__/demo/run.js'
// The builder starts empty, and a second platform would show nothing more.
const AMD64 = ['--platform', 'linux/amd64']
let user

beforeAll(async () => {
  user = await createOrdinaryUser()
})
afterAll(() => user.remove())

test("an ordinary user's demo builds and runs the image on their engine", async () => {
  // The lab's engine has no bridge, and its containers reach images through the proxy.
  const options = ['network=host', `env.HTTPS_PROXY=${lab.edge.url}`, 'env.NO_PROXY=127.0.0.1']
  const flags = options.map((option) => `--driver-opt=${option}`)
  // A builder that chainbake creates would look like a leftover to the tests that share this engine.
  const created = await user.run('docker', ['buildx', 'create', '--use', '--driver=docker-container', ...flags])
  expect(created).toMatchObject({ code: 0 })

  const removeBuilder = () => user.run('docker', ['buildx', 'rm', '--force', created.stdout.trim()])
  const { code, stdout, stderr } = await user.run('node', [DEMO, ...AMD64]).finally(removeBuilder)
  expect({ code, stderr }).toMatchObject({ code: 0 })
  expect(stdout).toMatch(/loaded into Docker as minichain:v1.0.0.*\$ docker run.*^version: v1.0.0$/ms)
  expect(readdirSync(join(user.home, 'tmp'))).toEqual([])
  const removal = /To remove the image: docker (.*)/.exec(stdout)[1].split(' ')
  expect(await user.run('docker', removal)).toMatchObject({ code: 0 })
})

test('a user who may not use the engine is told so, and the lab is not started', async () => {
  chmodSync(user.socket, 0)
  const result = await user.run('node', [DEMO])
  expect(result).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining('add the user to the "docker" group') })
})

test('without an engine, the demo publishes and audits in the lab', async () => {
  const { code, stdout, stderr } = await run(process.execPath, [DEMO, ...AMD64], { cwd: repoRoot })
  expect({ code, stderr }).toMatchObject({ code: 0 })
  expect(stdout).toMatch(/uses the lab.*1 published.*\$ chainbake verify.*run as linux\/amd64.*^version: v\d/ms)
})
