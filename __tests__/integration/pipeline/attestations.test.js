import { expect, test } from '@jest/globals'
import { inspectRaw, listTags, readAttestations, uniquePrefix } from '../../lab/index.js'
import { AMD64, header, project, scriptRecipe } from '../project.js'

const V1 = ['--ref', 'v1.1.0', ...AMD64]

test('the SBOM can come from another generator, and include the build stage', async () => {
  // A small builder, since a scan of the whole Go toolchain takes long.
  const recipe = scriptRecipe(undefined, 'image = "debian:bookworm-slim"')
  const config = '[attestations]\nsbom_generator = "docker/buildkit-syft-scanner:stable-1"\nsbom_build_stage = true\n'
  const [image] = (await project(recipe, { config, sbom: true }).publish(V1)).images
  const statements = await readAttestations(image.tags[0], 'linux/amd64')
  const sboms = statements.filter(({ predicateType }) => predicateType.includes('spdx'))
  expect(sboms.map(({ predicate }) => predicate.packages.some(({ name }) => name === 'binutils')).sort()).toEqual([
    false,
    true,
  ])
  expect(JSON.stringify(statements.filter((each) => !sboms.includes(each)))).toContain('buildkit-syft-scanner@stable-1')
})

test("attestations can be turned off, and BuildKit's own cache is passed through", async () => {
  const layers = `${uniquePrefix()}/layers`
  const config = `[cache]
from = ["${layers}:{{scope}}"]
to = ["type=registry,ref=${layers}:{{scope}}"]
[attestations]
sbom = false
provenance = false
`
  const { publish } = project(header(), { config, sbom: true })
  const [image] = (await publish(V1)).images
  expect((await inspectRaw(image.tags[0])).manifests.map(({ platform }) => platform.architecture)).toEqual(['amd64'])
  expect(await listTags(layers)).toEqual([expect.stringMatching(/^minichain-linux-amd64-/)])
})
