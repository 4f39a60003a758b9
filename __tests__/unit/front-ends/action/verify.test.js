import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeEach, expect, test } from '@jest/globals'
import { verify } from '../../../../src/front-ends/action/commands/images.js'
import { parseInputs } from '../../../../src/front-ends/action/inputs.js'
import { startNode } from '../../adapters/node/fake-node.js'
import { startFakeRegistry } from '../../adapters/registry/fake-registry.js'
import { pusher } from '../../adapters/registry/synthetic.js'
import { elfFile } from '../../commands/verify/elf-files.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'
import { closing } from '../../servers.js'

const COMMIT = 'a'.repeat(40)
const originalEnv = { ...process.env }
let cwd

beforeEach(() => {
  cwd = folderWith({ output: '', summary: '' })
  Object.assign(process.env, { GITHUB_OUTPUT: join(cwd, 'output'), GITHUB_STEP_SUMMARY: join(cwd, 'summary') })
})

afterEach(() => {
  process.env = { ...originalEnv }
})

const outputs = () => readFileSync(join(cwd, 'output'), 'utf8')

async function verifyWith(node) {
  const registry = await closing(startFakeRegistry())
  const config = { Entrypoint: ['noded'], Labels: { 'org.opencontainers.image.revision': COMMIT } }
  await pusher(registry, 'node').image('linux/amd64', { tag: 'v1', config, layers: [{ 'bin/noded': elfFile() }] })
  const env = { INPUT_COMMAND: 'verify', INPUT_IMAGE: `${registry.host}/node:v1`, INPUT_NODE: node }
  const context = testContext({ cwd, env })
  return verify(context, parseInputs(context))
}

test('the input node adds the comparison to the report', async () => {
  const node = await startNode({ commit: COMMIT })
  expect(await verifyWith(` ${node.url}\n`)).toBe(0)
  expect(outputs()).toContain(`the node runs the same commit, ${COMMIT}`)
})

test('a node on another commit fails the step, which still has its report', async () => {
  const node = await startNode({ commit: 'b'.repeat(40) })
  await expect(verifyWith(node.url)).rejects.toMatchObject({ kind: 'build' })
  expect(outputs()).toContain('the node runs another commit')
})

test('an empty input compares nothing', async () => {
  expect(await verifyWith('')).toBe(0)
  expect(outputs()).not.toContain('"topic":"node"')
})

test('an input that is not a URL is refused', async () => {
  await expect(verifyWith('tide-1')).rejects.toMatchObject({ kind: 'usage', message: expect.stringMatching(/^node: /) })
})
