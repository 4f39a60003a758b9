import { readFileSync } from 'node:fs'
import { describe, expect, test } from '@jest/globals'
import { imageDockerfile } from '../../../../src/model/dockerfile/dockerfile.js'
import { CURRENT_GENERATOR } from '../../../../src/model/dockerfile/generators.js'
import { imageScripts } from '../../../../src/model/dockerfile/scripts.js'
import { buildSpecSchema } from '../../../../src/model/formats/spec.js'
import { resolved } from '../../model/resolve/resolving.js'
import { outputFor } from './frozen.js'

const fixture = (path) => readFileSync(new URL(`../../../fixtures/${path}`, import.meta.url), 'utf8')
const VERSIONS = Array.from({ length: CURRENT_GENERATOR }, (_, index) => index + 1)

// If one of these fails, published images would no longer rebuild to their digests. Do not change the fixture: make
// the change in a new generator.
describe.each(VERSIONS)('generator %i', (version) => {
  const cases = Object.entries(JSON.parse(fixture(`generator-${version}/specs.json`)))

  test.each(cases)('still gives the same output for %s', (name, { spec, ...more }) => {
    expect(outputFor(buildSpecSchema.parse(spec), more)).toBe(fixture(`generator-${version}/${name}.txt`))
  })

  test.each(cases)('has the same steps for %s when the scripts are in the Dockerfile', (_, { spec }) => {
    const short = imageDockerfile(spec, { source: 'git', scriptsFromContext: true })
    const complete = imageDockerfile(spec, { source: 'git' })
    expect(complete.replace(/# chainbake's fixed scripts.*\n# The build\n\n/s, '')).toBe(short)
    const scripts = Object.entries(imageScripts(spec))
    const markers = scripts.map(([name]) => `<<'${name}' `).join('')
    expect(complete).toContain(`COPY ${markers}/\n${scripts.map(([name, text]) => `${text}${name}\n`).join('')}`)
  })
})

test('the specs of the format-1 plan are among those of generator 1', () => {
  const frozen = Object.values(JSON.parse(fixture('generator-1/specs.json'))).map(({ spec }) => spec)
  const planned = JSON.parse(fixture('format-1/plan.json')).images.map(({ spec }) => spec)
  expect(frozen).toEqual(expect.arrayContaining(planned))
})

test('a new spec names its generator, and one from a later release is refused', async () => {
  const { spec } = await resolved('')
  expect(spec.generator).toBe(CURRENT_GENERATOR)
  expect(() => outputFor({ ...spec, generator: CURRENT_GENERATOR + 1 })).toThrow(/upgrade chainbake/)
})
