import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { staticWasmvmGuards } from '../../../../src/model/dockerfile/methods/cgo.js'
import { folderWith } from '../../folders.js'
import { resolved, WASMVM } from '../resolve/resolving.js'

test.each([
  [`${WASMVM} v1.5.8`, '12', {}, 0],
  [`${WASMVM} v1.5.8`, '14.2.0', {}, 1],
  [`${WASMVM} v1.5.8`, '14.2.0', { binary_type: 'dynamic', running_env: 'bookworm' }, 0],
  [`${WASMVM}/v2 v2.1.0`, '14.2.0', {}, 0],
])('linking %s with GCC %s %j exits with %i', async (wasmvm, gcc, flavours, status) => {
  const { spec } = await resolved('', { requires: [wasmvm], flavours })
  const script = ['fail() { exit 1; }', ...staticWasmvmGuards(spec, spec.method)].join('\n')
  const CC = `sh ${join(folderWith({ gcc: `echo ${gcc}` }), 'gcc')}`
  const env = { PATH: process.env.PATH, CC, TARGETARCH: 'amd64' }
  expect(spawnSync('sh', ['-euc', script], { env }).status).toBe(status)
})
