import { posix } from 'node:path'
import { parseConfig } from '../../../../src/model/config/load.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { resolveSpec } from '../../../../src/model/resolve/spec.js'
import { variantsOf } from '../../../../src/model/resolve/variants.js'
import { testContext } from '../../context.js'

export const COMMIT = '0123456789abcdef0123456789abcdef01234567'
export const SDK = 'github.com/cosmos/cosmos-sdk'
export const WASMVM = 'github.com/CosmWasm/wasmvm'
export const HEADER = '[header]\nrepo = "https://github.com/acme/chain"\nbinary_name = "acmed"\n'

/** A recipe from the TOML that follows its two required keys. */
export const recipeWith = (toml = '') => parseRecipe(HEADER + toml, 'acme.toml')

export function goMod(requires = [], { go = '1.25.7', module = 'github.com/acme/chain', more = '' } = {}) {
  return `module ${module}\n\ngo ${go}\n\nrequire (\n${requires.map((line) => `\t${line}\n`).join('')})\n${more}\n`
}

export function variants(recipe, { config = '', version = 'v1.2.3', flavours = {}, platforms = [] } = {}) {
  const lists = Object.fromEntries(Object.entries(flavours).map(([name, value]) => [name, [value].flat()]))
  const parsed = typeof recipe === 'string' ? recipeWith(recipe) : recipe
  return variantsOf(parsed, parseConfig(config, 'chainbake.toml').config, { version, flavours: lists, platforms })
}

/** Resolves the first variant against `files`, by default a go.mod with `requires`. */
export async function resolved(recipe, options = {}) {
  const { requires, files = { 'go.mod': goMod(requires) }, version = 'v1.2.3', config = '' } = options
  const parsed = typeof recipe === 'string' ? recipeWith(recipe) : recipe
  const [variant] = variants(parsed, options)
  const context = testContext()
  const { spec, toolchain, warnings } = await resolveSpec(context, {
    recipe: parsed,
    config: parseConfig(config, 'chainbake.toml').config,
    variant,
    version,
    source: { kind: 'git', location: parsed.repo, commit: COMMIT, tag: version, epoch: 1767323045, ...options.source },
    readFile: async (path) => files[path],
    filesIn: async (folder) =>
      Object.keys(files).filter((path) => files[path] !== undefined && posix.dirname(path) === folder),
  })
  const linked = Object.fromEntries((spec.method.linkerVariables ?? []).map(({ name, value }) => [name, value]))
  return { ...spec, spec, toolchain, warnings, variant, linked, log: context.lines }
}
