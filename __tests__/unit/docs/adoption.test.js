import { readdirSync, readFileSync } from 'node:fs'
import { describe, expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { convertEntry } from '../../../src/commands/import/convert.js'
import { entriesOf } from '../../../src/commands/import/entries.js'
import { draftText } from '../../../src/commands/new/draft.js'
import { DOTENV_NAMES } from '../../../src/front-ends/cli/dotenv.js'
import { parseConfig } from '../../../src/model/config/load.js'
import { configJsonSchema } from '../../../src/model/config/schema.js'
import { parseRecipe } from '../../../src/model/recipe/load.js'
import { recipeJsonSchema } from '../../../src/model/recipe/schema.js'
import { blocksOf, pageText, spansOf, textAt } from './pages.js'

describe.each(['getting-started', 'migrating', 'running', 'troubleshooting'])('docs/%s.md', (name) => {
  const text = pageText(name)

  test('has valid TOML, and names only keys that exist', () => {
    for (const block of blocksOf(text, 'toml'))
      (block.includes('[header]') ? parseRecipe : parseConfig)(block, 'a.toml')
    const schemas = [recipeJsonSchema(), configJsonSchema()]
    const withoutDockermintKeys = text.replace(/^\| Dockermint's key .*?\n\n/gms, '')
    const keys = spansOf(withoutDockermintKeys).flatMap(
      (span) => /^(?!chainbake)([a-z]+)\.(?!toml|json)([a-z_]+)( =|$)/.exec(span)?.slice(1, 3).join('.') ?? [],
    )
    const isKnown = (key) =>
      schemas.some((schema) => key.split('.').reduce((at, part) => at?.properties?.[part], schema))
    expect(keys.filter((key) => !isKnown(key))).toEqual([])
  })
})

test('the converted recipe in the manual is what import writes', () => {
  const text = pageText('migrating')
  const written = draftText(convertEntry(entriesOf(blocksOf(text, 'yaml')[0], 'tide.yaml')[0]))
  expect(parseRecipe(blocksOf(text, 'toml')[0], 'tide.toml').file).toEqual(parseRecipe(written, 'tide.toml').file)
})

test('the manual lists the names that .env may set', () => {
  const rows = pageText('config').split('## Secrets in .env')[1].match(/^\|.*/gm).join()
  expect(spansOf(rows).sort()).toEqual(DOTENV_NAMES.toSorted())
})

test('the messages that the troubleshooting page quotes are those of the source', () => {
  const root = new URL('../../../src/', import.meta.url)
  const files = readdirSync(root, { recursive: true }).filter((file) => /\.(ts|sh)$/.test(file))
  const source = files.map((file) => readFileSync(new URL(file, root), 'utf8')).join()
  const section = pageText('troubleshooting').split('## When a build fails')[1].split('\n## ')[0]
  const quoted = [...section.matchAll(/^\| `([^`]+)`/gm)].map(([, message]) => message)
  expect(quoted.length).toBeGreaterThan(5)
  expect(quoted.filter((message) => !source.includes(message))).toEqual([])
})

test('.env may set every secret that the workflow takes', () => {
  const { secrets } = parse(textAt('workflows-templates/chainbake.yml')).on.workflow_call
  expect(DOTENV_NAMES).toEqual(expect.arrayContaining(Object.keys(secrets)))
})
