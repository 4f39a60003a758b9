import { expect, test } from '@jest/globals'
import { imageDockerfile } from '../../../../src/model/dockerfile/dockerfile.js'
import { plannedImage } from '../../pipeline/merge/plans.js'
import { resolved, SDK, WASMVM } from '../resolve/resolving.js'

const lastStage = (dockerfile) => dockerfile.slice(dockerfile.lastIndexOf('\nFROM ') + 1)

// These lines become the image's history. Changing them makes `verify --rebuild` refuse every image published so far.
test('a stored spec always gives the same last stage', () => {
  const { spec } = plannedImage('v1.0.0')
  const runtime = { ...spec.runtime, cmd: ['start'], env: { A: 'b' }, ports: ['26656'], labels: { c: 'd' } }
  expect(lastStage(imageDockerfile({ ...spec, runtime }, { source: 'git' }))).toBe(`FROM base AS runtime
COPY --from=assemble /rootfs /
COPY --link --from=build ["/out/bin/noded","/usr/bin/noded"]
ENV HOME="/home/node" \\
    A="b"
ARG BUILDPLATFORM
LABEL "c"="d" \\
    chainbake.build-platform="\${BUILDPLATFORM}"
USER 1:1
WORKDIR "/home/node"
EXPOSE 26656
ENTRYPOINT ["noded"]
CMD ["start"]
`)
})

test('only the last stages are for the target platform, and they run nothing, however the build is cached', async () => {
  const { spec } = await resolved('', { requires: [`${SDK} v0.53.0`, `${WASMVM}/v2 v2.2.4`] })
  const plain = imageDockerfile(spec, { source: 'git' })
  const cached = imageDockerfile(spec, { source: 'context', cacheId: 'x', carried: true, sbomBuildStage: true })
  expect(plain.match(/^FROM .*/gm)).toEqual([
    'FROM --platform=$BUILDPLATFORM golang:1.25-bookworm AS tools',
    'FROM tools AS source',
    'FROM source AS build',
    'FROM alpine:3.23 AS base',
    'FROM tools AS assemble',
    'FROM base AS runtime',
  ])
  expect(plain).toMatch(/ AS base\n\nFROM /)
  expect(lastStage(plain)).not.toMatch(/^RUN /m)
  expect(lastStage(cached)).toBe(lastStage(plain))
})
