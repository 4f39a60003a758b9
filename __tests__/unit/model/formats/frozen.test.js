import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { describe, expect, test } from '@jest/globals'
import { parse } from 'smol-toml'
import { ANNOUNCED } from '../../../../src/adapters/state/announced.js'
import { ATTEMPTS } from '../../../../src/adapters/state/attempts.js'
import { CHECKS } from '../../../../src/adapters/state/checks.js'
import { IMAGES } from '../../../../src/adapters/state/images.js'
import { readTable } from '../../../../src/adapters/state/table.js'
import { parseConfig } from '../../../../src/model/config/load.js'
import { readPlan, readRecords } from '../../../../src/model/formats/files.js'
import { specDigestOf } from '../../../../src/model/formats/record.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { variantsOf } from '../../../../src/model/resolve/variants.js'
import { imageId } from '../../../../src/pipeline/plan/ids.js'
import { testContext } from '../../context.js'

describe('files of format 1', () => {
  const folder = fileURLToPath(new URL('../../../fixtures/format-1', import.meta.url))
  const text = (path) => readFileSync(join(folder, path), 'utf8')
  const json = (path) => JSON.parse(text(path))
  const recipe = () => parseRecipe(text('recipes/tide.toml'), 'tide.toml')
  const config = () => parseConfig(text('chainbake.toml'), 'chainbake.toml').config

  test('a recipe keeps every key', () => {
    expect(recipe().file).toMatchObject(parse(text('recipes/tide.toml')))
  })

  test('a config keeps every key', () => {
    const written = parse(text('chainbake.toml'))
    written.releases.poll_interval = 15 * 60
    written.recipes.tide.poll_interval = 6 * 60 * 60
    expect(config()).toMatchObject(written)
  })

  // Another tag would have everything built again, and leave those who pull the old one without updates.
  test.each(json('plan.json').images)('together they still name $version as they did', (image) => {
    const { version, flavours, platforms, tags, id } = image
    const [variant, ...others] = variantsOf(recipe(), config(), { version, flavours: {}, platforms: [] })
    expect([variant.flavours, variant.platforms, others]).toEqual([flavours, platforms, []])
    const major = /v\d+/.exec(version)[0]
    const names = [variant.tag, variant.floatingTag(major), variant.floatingTag(`${major}.0`)]
    expect(tags).toEqual(expect.arrayContaining(names.map((tag) => `${variant.name}:${tag}`)))
    expect(imageId('tide', version, variant.flavours)).toBe(id)
  })

  test('a plan keeps every field', async () => {
    const plan = await readPlan(join(folder, 'plan.json'))
    expect(plan).toMatchObject(json('plan.json'))
    expect(plan.images.map(({ spec }) => spec.method.kind)).toEqual(['go', 'rust', 'dockerfile', 'download', 'custom'])
  })

  test('digest records keep every field, and still belong to their plan', async () => {
    const { images } = await readPlan(join(folder, 'plan.json'))
    const records = await readRecords(join(folder, 'records'))
    const names = readdirSync(join(folder, 'records')).sort()
    expect(records).toMatchObject(names.map((name) => json(`records/${name}`)))
    expect(records.map(({ status }) => status)).toEqual(['failed', 'built', 'pushed'])
    for (const { image, specDigest } of records) {
      expect(specDigestOf(images.find(({ id }) => id === image).spec)).toBe(specDigest)
    }
  })

  test.each([ANNOUNCED, ATTEMPTS, CHECKS, IMAGES])('the remembered $name keep every entry', async (table) => {
    const { entries } = json(`state/${table.name}.json`)
    expect([...(await readTable(testContext({ cwd: folder }), 'state', table))]).toMatchObject(entries)
  })
})
