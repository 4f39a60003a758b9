import { expect, test } from '@jest/globals'
import { chainWith, projectWith, recipeFor } from './project.js'

const SCANNER = 'docker/buildkit-syft-scanner:1.12.0'
const { url } = chainWith('v1.0.0')
const planOf = (recipe, config = '') => projectWith({ node: recipeFor(url, recipe) }, config).plan()

test('chainbake writes the SBOM of a Go program on each base that it knows', async () => {
  const recipe = '[flavours.images]\nown = "example.com/base:1"'
  const config = 'variants = [{ running_env = ["alpine3.23", "bookworm", "distroless", "scratch", "own"] }]'
  const { images } = await planOf(recipe, config)
  expect(images).toHaveLength(5)
  expect(images.filter(({ builtInSbom }) => !builtInSbom).map(({ tags }) => tags[0])).toEqual(['node:v1.0.0-own'])
})

test.each([
  ['a command of the recipe', '[build]\ncommand = "make install"', ''],
  ['a copied file', '[copy]\n"tool" = { dest = "/usr/bin/tool" }', ''],
  ["the source's own Dockerfile", 'type = "dockerfile"', ''],
  ['a named scanner, even the default one', '', `[attestations]\nsbom_generator = "${SCANNER}"`],
  ['the build stage in the SBOM', '', '[attestations]\nsbom_build_stage = true'],
  ['no SBOM', '', '[attestations]\nsbom = false'],
])('with %s, it does not', async (_, recipe, config) => {
  const { images, attestations, failed } = await planOf(recipe, config)
  expect(failed).toEqual([])
  expect([images[0].builtInSbom, attestations.sbomGenerator]).toEqual([undefined, SCANNER])
})
