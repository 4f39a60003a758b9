import * as z from 'zod'
import { formatVersion } from '../config/schema.js'
import { jsonSchemaOf } from '../toml/faults.js'
import { isTable, type Table } from '../toml/table.js'
import { isValidRange } from '../version/range.js'
import { buildTables } from './build-tables.js'
import { binaryName, checked, globs, identifier, scalar, template } from './fields.js'
import { imageTables } from './image-tables.js'

const meta = () =>
  z.strictObject({
    schema_version: formatVersion.describe("This file's format."),
    min_dockermint_version: z
      .string()
      .regex(/^(0\.\d+\.\d+|1\.0\.0)(-\S+)?$/, 'expected a version of Dockermint from "0.1.0" to "1.0.0"')
      .describe('The Dockermint that the recipe was written for.'),
  })

const header = z.strictObject({
  repo: z.string().describe('A git URL, or a folder relative to this file.'),
  binary_name: binaryName.describe('The main binary.'),
  name: z.string().optional().describe("The chain's name, for people."),
  type: z
    .enum(['golang', 'rust', 'dockerfile', 'download', 'custom'])
    .optional()
    .describe('How it is built. Default: golang.'),
  include_patterns: globs
    .optional()
    .describe('Globs of the tags to build, as a list or split by commas. Default: all.'),
  exclude_patterns: globs.optional().describe('Globs of the tags to leave out. They win over `include_patterns`.'),
})

const releases = () =>
  z.strictObject({
    source: z.enum(['tags', 'github']).describe('Where versions come from: git tags (default), or GitHub Releases.'),
    prefix: z.string().describe('What comes before the version in a tag, such as `protocol/`.'),
    stable: globs.describe('Globs of tags that are stable although they read as pre-releases.'),
    prereleases: z.boolean().describe('Build pre-releases too. Default: false.'),
  })

const flavourValue = () => z.string().regex(/^\w[\w.:/-]*$/, 'a flavour value has letters, digits and . _ - only')
const choice = () => z.union([z.string(), z.array(z.string())])
const choices = () => z.record(z.string(), choice())

const rule = () =>
  z.strictObject({
    rule: z.string().describe('The reason, shown in the error.'),
    when: choices().describe('The flavours that the rule is about. All must match.'),
    requires: choices().optional().describe('What must then hold. A list-valued flavour must contain every value.'),
    action: z.enum(['requires', 'deny']).optional().describe('`deny` refuses whatever matches `when`.'),
  })

const baseImage = () =>
  z.strictObject({
    image: template.describe("The image's name."),
    libc: z.enum(['glibc', 'musl', 'none']).optional().describe('Its C library. Default: guessed from the name.'),
  })

const flavours = () =>
  z.strictObject({
    available: z
      .record(identifier, z.array(flavourValue()))
      .describe('The values of each dimension. An empty list removes a standard dimension.'),
    default: choices().describe('The default of each dimension. A list makes the dimension list-valued.'),
    images: z
      .record(flavourValue(), z.union([template, baseImage()]))
      .describe('Base images, by their value of `running_env`.'),
    incompatible: z.array(rule()).describe('Combinations that fail in plan.'),
  })

const variable = () =>
  z.union([
    scalar,
    z.strictObject({ shell: template.describe('Shell, run in the source folder, that prints the value.') }),
  ])

/** The tables that an override may change too. */
const TABLES = {
  flavours: () => flavours().partial().describe('The ways in which the image can vary.'),
  variables: () => z.record(identifier, variable()).describe('Values for `{{name}}`: text, or `{ shell = "…" }`.'),
  profiles: () =>
    z
      .record(z.string(), z.record(z.string(), z.record(identifier, scalar)))
      .describe('`[profiles.<dimension>.<value>]`: variables that follow a flavour.'),
  ...buildTables,
  ...imageTables,
}

type Makers = Record<string, () => z.ZodType>
type OptionalShape<T extends Makers> = { [Key in keyof T]: z.ZodOptional<ReturnType<T[Key]>> }
type IsUsed = (table: string) => boolean

function shapeOf<T extends Makers>(makers: T, isUsed: IsUsed): OptionalShape<T> {
  const used = Object.entries(makers).filter(([name]) => isUsed(name))
  return Object.fromEntries(used.map(([name, make]) => [name, make().optional()])) as OptionalShape<T>
}

function overridesOf(tables: OptionalShape<typeof TABLES>) {
  const versions = checked((range) =>
    isValidRange(range)
      ? undefined
      : `${JSON.stringify(range)} is not a version range; write one like ">=1.2.0 <2.0.0"`,
  )
  const override = z.strictObject({
    versions: versions.describe('The range that it applies to, such as `<2.0.0`.'),
    header: header.pick({ binary_name: true, type: true }).partial().optional().describe('Another binary or type.'),
    ...tables,
  })
  return z
    .array(override)
    .max(1000, 'a recipe may have up to 1000 overrides; join ranges with ||')
    .describe('Other settings for a range of versions. Tables merge, lists replace, and later entries win.')
}

export function recipeSchema(isUsed: IsUsed = () => true) {
  const tables = shapeOf(TABLES, isUsed)
  return z.strictObject({
    ...shapeOf({ meta: () => meta().partial().describe('The format.') }, isUsed),
    header: header.describe('What to build.'),
    ...shapeOf({ releases: () => releases().partial().describe('Which tags are releases.') }, isUsed),
    ...tables,
    ...shapeOf({ overrides: () => overridesOf(tables) }, isUsed),
  })
}

type RecipeSchema = ReturnType<typeof recipeSchema>
export type RecipeFile = z.output<RecipeSchema>
/** A recipe as it is written, for code that generates one. */
export type RecipeInput = z.input<RecipeSchema>

const schemasByTables = new Map<string, RecipeSchema>()

/** Building every table's schema would take longer than all else that `validate` does, so a file gets only its own. */
export function recipeSchemaFor(data: Table): RecipeSchema {
  const parts = [data, data.overrides].flat().filter(isTable)
  const used = new Set(parts.flatMap(Object.keys).sort())
  const key = JSON.stringify([...used])
  const schema = schemasByTables.get(key) ?? recipeSchema((table) => used.has(table))
  schemasByTables.set(key, schema)
  return schema
}

export function recipeJsonSchema(): object {
  return { ...jsonSchemaOf(recipeSchema()), title: 'chainbake recipe' }
}
