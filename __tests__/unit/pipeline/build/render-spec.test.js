import { expect, test } from '@jest/globals'
import { defaultConfig } from '../../../../src/model/config/defaults.js'
import { imageDockerfile } from '../../../../src/model/dockerfile/dockerfile.js'
import { preparedForRender } from '../../../../src/pipeline/build/render-spec.js'
import { testContext } from '../../context.js'
import { goMod, resolved } from '../../model/resolve/resolving.js'

const REQUIRED = '[build.upstream]\nmode = "required"\nmake_variables.ENV = "a b"'

/** Without pins no builder is used, so nothing is observed. */
async function rendered(recipe, files) {
  const { spec } = await resolved(recipe, { files: { 'go.mod': goMod(), ...files } })
  const context = testContext()
  const image = { spec, platforms: ['linux/amd64'] }
  const prepared = await preparedForRender(context, defaultConfig(), image, { withVariables: false })
  return { text: imageDockerfile(prepared.spec, { source: 'git', scriptsFromContext: true }), log: context.lines }
}

test('a render that cannot observe warns that its flags may differ', async () => {
  const { text, log } = await rendered('', { Makefile: '' })
  expect(text).toMatch(/ go build .* \.\/cmd\/acmed$/m)
  expect(log).toEqual([expect.stringMatching(/^warn: .*not observed.*may differ from upstream's/)])
  expect((await rendered('', {})).log).toEqual([expect.stringContaining('has no Makefile or goreleaser file')])
})

test("where the recipe requires upstream's flags, it runs upstream's make or is refused", async () => {
  const { text } = await rendered(REQUIRED, { Makefile: '' })
  expect(text).toMatch(/^export ENV='a b'$.*^make -C \/workspace ENV="\$ENV" install$/ms)
  expect(text).not.toContain('go build -trimpath')
  await expect(rendered(REQUIRED, { '.goreleaser.yml': '' })).rejects.toThrow('the recipe requires that')
})
