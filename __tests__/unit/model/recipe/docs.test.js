import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { expect, test } from '@jest/globals'
import { parse, stringify } from 'smol-toml'
import { parseConfig } from '../../../../src/model/config/load.js'
import { HOST_VARIABLES } from '../../../../src/model/recipe/host-variables.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { mergeTables } from '../../../../src/model/toml/table.js'
import { HEADER, variants } from '../resolve/resolving.js'

const at = (path) => new URL(`../../../../${path}`, import.meta.url)
const pages = ['README.md', ...readdirSync(at('docs')).map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith('.md') && existsSync(at(path)),
)

// An example with a [header], or whose first line is `# recipes/…`, is a recipe. Any other is a config.
const isRecipe = ({ toml }) => /^\s*# recipes\//.test(toml) || /^\s*\[header\]/m.test(toml)

const examples = pages.flatMap((page) => {
  const text = readFileSync(at(page), 'utf8')
  return [...text.matchAll(/^ *```toml\n(.*?)^ *```/gms)].map(({ 1: toml, index }) => ({
    where: `${page}:${text.slice(0, index).split('\n').length}`,
    toml,
  }))
})

/** A part of a recipe may leave out the two required keys. */
const completed = (toml) => stringify(mergeTables(parse(HEADER), parse(toml)))

test.each(examples.filter(isRecipe))('the recipe at $where gives an image', ({ toml }) => {
  expect(variants(parseRecipe(completed(toml), 'example.toml'))).toHaveLength(1)
})

test.each(examples.filter((example) => !isRecipe(example)))('the config at $where is valid', ({ toml }) => {
  expect(parseConfig(toml, 'chainbake.toml').ignored).toEqual([])
})

test.each([
  ['docs/recipes.md', Object.keys(HOST_VARIABLES)],
  ['docs/chains.md', readdirSync(at('recipes')).map((name) => name.replace('.toml', ''))],
])('%s leaves out no name', (page, names) => {
  const code = readFileSync(at(page), 'utf8').match(/```.*?```|`[^`]+`/gs)
  const words = new Set(code.join(' ').match(/[\w-]+/g))
  expect(names.filter((name) => !words.has(name))).toEqual([])
})
