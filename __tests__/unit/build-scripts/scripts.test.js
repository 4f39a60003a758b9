import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from '@jest/globals'
import { archOf, PLATFORMS } from '../../../src/core/platform.js'
import { staticWasmvmGuards } from '../../../src/model/dockerfile/methods/wasmvm.js'
import { folderWith } from '../folders.js'
import { resolved, WASMVM } from '../model/resolve/resolving.js'

const V1 = fileURLToPath(new URL('../../../src/build-scripts/v1/', import.meta.url))

function runInBuilder(lines, env) {
  const script = ['. /chainbake/library.sh', ...lines].join('\n').replaceAll('. /chainbake/', '. ./')
  return spawnSync('sh', ['-c', script], { cwd: V1, env: { PATH: process.env.PATH, ...env }, encoding: 'utf8' })
}

test.each(Object.entries(PLATFORMS))('the scripts know %s as the rest of chainbake does', (platform, facts) => {
  const { stdout } = runInBuilder(['echo $triple $debian $rust $elf'], { TARGETARCH: archOf(platform) })
  expect(stdout).toBe(`${facts.triple} ${facts.debian} ${facts.rust} ${facts.elfMachine}\n`)
})

test.each([
  [`${WASMVM} v1.5.8`, '12', {}, 0],
  [`${WASMVM} v1.5.8`, '14.2.0', {}, 1],
  [`${WASMVM} v1.5.8`, '14.2.0', { binary_type: 'dynamic', running_env: 'bookworm' }, 0],
  [`${WASMVM}/v2 v2.1.0`, '14.2.0', {}, 0],
])('linking %s with GCC %s %j exits with %i', async (wasmvm, gcc, flavours, status) => {
  const { spec } = await resolved('', { requires: [wasmvm], flavours })
  const CC = `sh ${join(folderWith({ gcc: `echo ${gcc}` }), 'gcc')}`
  expect(runInBuilder(staticWasmvmGuards(spec, spec.method), { CC, TARGETARCH: 'amd64' }).status).toBe(status)
})
