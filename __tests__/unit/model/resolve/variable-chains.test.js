import { expect, test } from '@jest/globals'
import { recipeWith, resolved } from './resolving.js'

const LENGTH = 20_000

/** Each variable uses the next one, and the last has this value. */
function chainEndingIn(value) {
  const links = Array.from({ length: LENGTH }, (_, index) => `v${index} = "{{v${index + 1}}}"`)
  return `[variables]\n${links.join('\n')}\nv${LENGTH} = ${value}\n`
}

test('a chain of variables can be deeper than the call stack', async () => {
  const { runtime, builder } = await resolved(
    `[labels]\nend = "{{v0}}"\n[builder]\nimage = "{{v1}}"\n${chainEndingIn('"found"')}`,
  )
  expect([runtime.labels.end, builder.image]).toEqual(['found', 'found'])
})

test('a circle at the end of such a chain is reported', () => {
  expect(() => recipeWith(chainEndingIn('"{{v7}}"'))).toThrow('{{v7}} is defined in terms of itself')
})

test('so is a shell value at its end, for a key that is needed earlier', () => {
  const toml = `[image]\ntag = "acme:{{v0}}"\n${chainEndingIn('{ shell = "date" }')}`
  expect(() => recipeWith(toml)).toThrow('{{v0}} comes from a shell command')
})
