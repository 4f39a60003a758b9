import { expect, test } from '@jest/globals'
import { imageDockerfile } from '../../../../src/model/dockerfile/dockerfile.js'
import { resolved, SDK, WASMVM } from '../resolve/resolving.js'

const lastStage = (dockerfile) => dockerfile.slice(dockerfile.lastIndexOf('\nFROM ') + 1)

test('only the last stages are for the target platform, and they run nothing, however the build is cached', async () => {
  const { spec } = await resolved('', { requires: [`${SDK} v0.53.0`, `${WASMVM}/v2 v2.2.4`] })
  const plain = imageDockerfile(spec, { source: 'git' })
  const cached = imageDockerfile(spec, { source: 'context', cacheId: 'x', carried: true, sbomBuildStage: true })
  expect(plain.match(/^FROM .*/gm)).toEqual([
    'FROM scratch AS scripts',
    'FROM --platform=$BUILDPLATFORM golang:1.25-bookworm AS tools',
    'FROM tools AS source',
    'FROM scratch AS archives-amd64',
    'FROM scratch AS archives-arm64',
    'FROM archives-$TARGETARCH AS archives',
    'FROM source AS build',
    'FROM alpine:3.23 AS base',
    'FROM tools AS assemble',
    'FROM base AS runtime',
  ])
  expect(plain).toMatch(/ AS base\n\nFROM /)
  expect(lastStage(plain)).not.toMatch(/^RUN /m)
  expect(lastStage(cached)).toBe(lastStage(plain))
})
