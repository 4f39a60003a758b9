import * as z from 'zod'
import { asList } from '../../core/lists.js'
import { formatVersion } from '../config/schema.js'
import { jsonSchemaOf } from '../toml/faults.js'
import { isTable, type Table } from '../toml/table.js'
import { isValidRange } from '../version/range.js'
import { buildTables } from './build-tables.js'
import { binaryName, checked, globs, identifier, scalar, template } from './fields.js'
import { imageTables } from './image-tables.js'
import { networkTable } from './network-table.js'

const meta = () =>
  z.strictObject({
    schema_version: formatVersion.meta({ description: "This file's format.", byDefault: '`1`', example: 1 }),
    min_dockermint_version: z
      .string()
      .regex(/^(0\.\d+\.\d+|1\.0\.0)(-\S+)?$/, 'expected a version of Dockermint from "0.1.0" to "1.0.0"')
      .meta({ description: 'The Dockermint that the recipe was written for.', byDefault: 'none', example: '0.1.0' }),
  })

const header = z.strictObject({
  repo: z.string().meta({
    description: 'A git URL, or a folder relative to this file.',
    example: 'https://github.com/tide-labs/tide',
  }),
  binary_name: binaryName.meta({ description: 'The main binary.', example: 'tided' }),
  name: z
    .string()
    .optional()
    .meta({ description: "The chain's name, for the image's labels.", byDefault: "the recipe's id", example: 'Tide' }),
  type: z
    .enum(['golang', 'rust', 'dockerfile', 'download', 'custom'])
    .optional()
    .meta({ description: 'How it is built.', byDefault: '`golang`', example: 'rust' }),
  include_patterns: globs.optional().meta({
    description: 'Globs of the tags to build, as a list or split by commas.',
    byDefault: 'all',
    example: ['v*'],
  }),
  exclude_patterns: globs.optional().meta({
    description: 'Globs of the tags to leave out. They win over `include_patterns`.',
    byDefault: 'none',
    example: ['v0.*'],
  }),
})

const releases = () =>
  z.strictObject({
    source: z.enum(['tags', 'github']).meta({
      description: 'Where versions come from: git tags, or GitHub Releases.',
      byDefault: '`tags`',
      example: 'github',
    }),
    prefix: z
      .string()
      .meta({ description: 'What comes before the version in a tag.', byDefault: 'none', example: 'protocol/' }),
    stable: globs.meta({
      description: 'Globs of tags that are stable although they look like pre-releases.',
      byDefault: 'none',
      example: ['*-mainnet'],
    }),
    prereleases: z.boolean().meta({ description: 'Build pre-releases too.', byDefault: '`false`', example: true }),
  })

const flavourValue = () => z.string().regex(/^\w[\w.:/-]*$/, 'a flavour value has letters, digits and . _ - only')
const choice = () => z.union([z.string(), z.array(z.string())])
const choices = () => z.record(z.string(), choice())

const rule = () =>
  z.strictObject({
    rule: z.string().meta({ description: 'The reason, shown in the error.', example: 'needs a shell' }),
    when: choices().meta({
      description: 'The flavours that the rule is about. All must match.',
      example: { running_env: 'scratch' },
    }),
    requires: choices()
      .optional()
      .meta({
        description: 'What must then hold. A list-valued flavour must contain every value.',
        byDefault: 'none',
        example: { binary_type: 'static' },
        exampleNeeds: { flavours: { incompatible: [{ rule: 'no loader', when: { running_env: 'scratch' } }] } },
      }),
    action: z
      .enum(['requires', 'deny'])
      .optional()
      .meta({ description: '`deny` refuses whatever matches `when`.', byDefault: '`requires`', example: 'deny' }),
  })

const baseImage = () =>
  z.strictObject({
    image: template.meta({ description: "The image's name.", example: 'debian:trixie-slim' }),
    libc: z
      .enum(['glibc', 'musl', 'none'])
      .optional()
      .meta({ description: 'Its C library.', byDefault: 'guessed from the name', example: 'glibc' }),
  })

const flavours = () =>
  z.strictObject({
    available: z.record(identifier, z.array(flavourValue())).meta({
      description: 'The values of each dimension. An empty list removes a standard dimension.',
      byDefault: 'the standard ones',
      example: { db_backend: ['goleveldb'] },
    }),
    default: choices().meta({
      description: 'The default of each dimension. A list makes the dimension list-valued.',
      byDefault: 'the standard ones',
      example: { running_env: 'distroless' },
    }),
    images: z.record(flavourValue(), z.union([template, baseImage()])).meta({
      description: 'Base images, by their value of `running_env`: a name, or a table.',
      byDefault: 'none',
      example: { trixie: { image: 'debian:trixie-slim' } },
    }),
    incompatible: z.array(rule()).meta({
      description: 'Combinations that fail in plan.',
      byDefault: 'none',
      example: [{ rule: 'untested', when: { db_backend: 'pebbledb' }, action: 'deny' }],
    }),
  })

const variable = () =>
  z.union([
    scalar,
    z.strictObject({
      shell: template.meta({
        description: 'Shell, run in the source folder, that prints the value.',
        example: 'cat VERSION',
      }),
    }),
  ])

/** The tables that an override may change too. */
const TABLES = {
  flavours: () => flavours().partial().describe('The ways in which the image can vary.'),
  variables: () =>
    z.record(identifier, variable()).meta({
      description: 'Values for `{{name}}`: text, or `{ shell = "…" }`.',
      byDefault: 'none',
      example: { denom: 'utide' },
    }),
  profiles: () =>
    z.record(z.string(), z.record(z.string(), z.record(identifier, scalar))).meta({
      description: '`[profiles.<dimension>.<value>]`: variables that follow a flavour.',
      byDefault: 'none',
      example: { db_backend: { goleveldb: { db: 'level' }, pebbledb: { db: 'pebble' } } },
    }),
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
    versions: versions.meta({ description: 'The range of versions that it applies to.', example: '>=1.2 <2' }),
    header: header.pick({ binary_name: true, type: true }).partial().optional().describe('Another binary or type.'),
    ...tables,
  })
  return z
    .array(override)
    .max(1000, 'a recipe may have up to 1000 overrides; join ranges with ||')
    .meta({
      description:
        'Other settings for a range of versions. An entry takes any table but `[meta]` and `[releases]`, and of `[header]` only `binary_name` and `type`. Tables merge, lists replace, and later entries win.',
      byDefault: 'none',
      example: [{ versions: '<2.0.0', build: { go: '1.21' } }],
    })
}

export function recipeSchema(isUsed: IsUsed = () => true) {
  const tables = shapeOf(TABLES, isUsed)
  return z.strictObject({
    ...shapeOf({ meta: () => meta().partial().describe('The format.') }, isUsed),
    header: header.describe('What to build.'),
    ...shapeOf({ releases: () => releases().partial().describe('Which tags are releases.') }, isUsed),
    ...shapeOf({ network: networkTable }, isUsed),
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
  const parts = [data, ...asList(data.overrides)].filter(isTable)
  const used = new Set(parts.flatMap(Object.keys).sort())
  const key = JSON.stringify([...used])
  const schema = schemasByTables.get(key) ?? recipeSchema((table) => used.has(table))
  schemasByTables.set(key, schema)
  return schema
}

export function recipeJsonSchema(): object {
  return { ...jsonSchemaOf(recipeSchema()), title: 'chainbake recipe' }
}
