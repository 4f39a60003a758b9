import { describe, expect, test } from '@jest/globals'
import { parse, stringify } from 'smol-toml'
import * as z from 'zod'
import { inlineToml, recipePage } from '../../../.ci/key-reference.js'
import { editorSchema, exampleFile, keysOf, nameOf } from '../../../.ci/keys.js'
import { parseConfig } from '../../../src/model/config/load.js'
import { configJsonSchema } from '../../../src/model/config/schema.js'
import { parseRecipe } from '../../../src/model/recipe/load.js'
import { recipeJsonSchema } from '../../../src/model/recipe/schema.js'
import { jsonSchemaOf } from '../../../src/model/toml/faults.js'
import { mergeTables } from '../../../src/model/toml/table.js'
import { HEADER, variants } from '../model/resolve/resolving.js'

const examplesOf = (schema, base) =>
  keysOf(schema)
    .filter((key) => !key.isSection)
    .map((key) => ({
      name: nameOf(key.path),
      example: key.schema.example,
      file: stringify(exampleFile(key, base, mergeTables)),
    }))

const recipes = examplesOf(recipeJsonSchema(), parse(HEADER))
const configs = examplesOf(configJsonSchema(), {})

test.each(recipes)("the example of the recipe's $name gives an image", ({ file }) => {
  expect(variants(parseRecipe(file, 'tide.toml'))).toHaveLength(1)
})

test.each(configs)("the example of the config's $name is valid", ({ file }) => {
  expect(parseConfig(file, 'chainbake.toml').ignored).toEqual([])
})

test('the page shows each example as TOML with the same value', () => {
  const examples = [...recipes, ...configs].map(({ example }) => example)
  expect(examples.map((example) => parse(`key = ${inlineToml(example)}`).key)).toEqual(examples)
})

test('an example is tried at its own key, with what it needs', () => {
  const fileOf = (name) => parse(recipes.find((key) => key.name === name).file)
  expect(fileOf('pre_build[].dest').pre_build).toMatchObject([{ instruction: 'ADD', dest: '/lib/lib.a' }])
  expect(fileOf('user.<name>.home').user).toEqual({ node: { uid: 1025, home: '/data' } })
  expect(fileOf('rust.go')).toMatchObject({ header: { type: 'rust' }, rust: { go: true } })
})

describe('a new key', () => {
  const schemaWith = (key) => jsonSchemaOf(z.strictObject({ node: z.strictObject({ port: key }).describe('A node.') }))
  const docs = { description: 'The port.', byDefault: '`80`', example: 8080 }

  test('gets its row from its schema entry alone', () => {
    const page = recipePage(schemaWith(z.int().optional().meta(docs)))
    expect(page).toContain('## `[node]`\n\nA node.')
    expect(page).toContain('| `port` | integer | `80` | The port. | `8080` |')
  })

  test.each(Object.keys(docs))('stops the generation when it has no %s', (name) => {
    const { [name]: _, ...rest } = docs
    expect(() => recipePage(schemaWith(z.int().optional().meta(rest)))).toThrow(`node.port has no ${name}\nAdd them`)
  })

  test('shows its default and example in editors, with standard keywords only', () => {
    const { port } = editorSchema(schemaWith(z.boolean().optional().meta(docs))).properties.node.properties
    expect(port).toEqual({ type: 'boolean', description: 'The port. Default: `80`.', examples: [8080] })
  })
})
