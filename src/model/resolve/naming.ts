import { asList } from '../../core/lists.js'
import { TAG } from '../../core/names.js'
import { isRepositoryPath } from '../config/registry.js'
import { dimensionsOf, type Flavours, NUMERIC_USER } from '../recipe/dimensions.js'
import { type Edition, type Recipe, withoutPrefix } from '../recipe/recipe.js'
import { imageTagOf } from '../version/image-tag.js'
import { createScope } from './scope.js'

const V_BEFORE_BARE_VERSION = /v(?=\{\{\s*BARE_VERSION)/g
const STARTS_WITH_HOST = /^[^/]*\.[^/]*\//

export interface Naming {
  /** The image's name, without registry or tag. */
  name: string
  /** The version's own tag, without the name. */
  tag: string
  /** The tag with a label such as `latest` or `v28` in the version's place. */
  floatingTag(label: string): string
}

export function bareVersion(version: string, prefix?: string): string {
  return withoutPrefix(version, prefix).replace(/^[vV](?=\d)/, '')
}

/** `-value` for each flavour that differs from its default and that the template leaves out. */
function suffixOf({ tables }: Edition, flavours: Flavours, inTemplate: Set<string>): string {
  const dimensions = [...dimensionsOf(tables)]
  const suffixes = dimensions.map(([name, dimension]) => {
    const values = asList(flavours[name])
    const chosen = values.join()
    if (inTemplate.has(name) || chosen === asList(dimension.default).join()) return ''
    if (name === 'running_user' && NUMERIC_USER.test(chosen)) return `-uid${chosen.replace(':', '.')}`
    if (values.length === 0) return `-no-${name}`
    const text = values.join('.').replace(/[:/]/g, '-')
    const isAmbiguous = dimensions.some(([other, { available }]) => other !== name && available.includes(chosen))
    return isAmbiguous ? `-${name}-${text}` : `-${text}`
  })
  return suffixes.join('')
}

export function namingOf(recipe: Recipe, edition: Edition, flavours: Flavours, version: string): Naming {
  const written = edition.tables.image?.tag ?? recipe.id
  const template = written.includes(':') ? written : `${written}:{{SEMVER_TAG}}`
  const refuse = (message: string) => edition.refuse(['image', 'tag'], message)

  function render(label: string): { name: string; tag: string } {
    const scope = createScope(edition, flavours)
    const bare = bareVersion(label, recipe.releases.prefix)
    scope.provide({ SEMVER_TAG: imageTagOf(label), BARE_VERSION: imageTagOf(bare) })
    // `v{{BARE_VERSION}}` must give `latest`, not `vlatest`.
    const isNumber = /^\d/.test(bare)
    const adapted = isNumber ? template : template.replace(V_BEFORE_BARE_VERSION, '')
    const colon = adapted.indexOf(':')
    // A list or a uid:gid must not bring a comma or a colon into the name.
    const fill = (part: string) => scope.plain(part).replace(/[,:]/g, '.')
    const name = fill(adapted.slice(0, colon)).toLowerCase()
    const tag = fill(adapted.slice(colon + 1)) + suffixOf(edition, flavours, scope.read)
    if (STARTS_WITH_HOST.test(name)) throw refuse(`${name} starts with a host; put that in the config's registries`)
    if (!isRepositoryPath(name)) {
      throw refuse(`${JSON.stringify(name)} cannot name an image; use letters, digits and . _ - /`)
    }
    if (!TAG.test(tag)) throw refuse(`${JSON.stringify(tag)} cannot be a tag; use up to 128 letters, digits and . _ -`)
    return { name, tag }
  }

  const one = render('v1')
  const another = render('v2')
  if (one.name !== another.name || one.tag === another.tag) {
    throw refuse('the version must be in the tag and not in the name; write it like "name:{{SEMVER_TAG}}"')
  }
  return { ...render(version), floatingTag: (label) => render(label).tag }
}
