import { expect, test } from '@jest/globals'
import { canUseTrimmedModules } from '../../../../src/model/dockerfile/caches.js'
import { imageDockerfile } from '../../../../src/model/dockerfile/dockerfile.js'
import { resolved, WASMVM } from '../resolve/resolving.js'

test.each([
  ['', true],
  ['[copy]\n"conf/*.toml" = { dest = "/etc/acme/" }', true],
  ['[build]\ncommand = "make install"', false],
  ['[[pre_build]]\ncommand = "go mod verify"', false],
  ['[variables]\nsdk = { shell = "go list -m all" }\n[build.linker.variables]\n"main.Sdk" = "{{sdk}}"', false],
  ['[copy]\n"/go/pkg/mod/a.io/*/lib.so" = { dest = "/lib/" }', false],
  ['[wasmvm]\narchive = "lib/libwasmvm_muslc.a"', false],
  ['type = "rust"\n[rust]\ngo = true', false],
])('with the recipe %j, modules are trimmed: %s', async (recipe, expected) => {
  const { spec } = await resolved(recipe, { requires: [`${WASMVM}/v3 v3.0.0`] })
  expect(canUseTrimmedModules(spec)).toBe(expected)
  expect(canUseTrimmedModules({ ...spec, generator: 2 })).toBe(false)
})

test.each([
  ['-w -s', true],
  ['-s', false],
  ['-w -w=false', false],
  ["-extldflags '-static -w -lm'", false],
  [['-w ', { variable: 'TARGETARCH' }], false],
])('with the linker flags %j, no debug information is compiled: %s', async (linkerFlags, expected) => {
  const { spec } = await resolved('')
  const dockerfile = imageDockerfile({ ...spec, method: { ...spec.method, linkerFlags } }, { source: 'git' })
  expect(dockerfile.includes('-dwarf=false')).toBe(expected)
})
