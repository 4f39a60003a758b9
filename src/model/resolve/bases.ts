import type { BuildSpec } from '../formats/spec.js'
import { BASE_IMAGES, type Flavours } from '../recipe/dimensions.js'
import { type Tables, typeOf } from '../recipe/recipe.js'
import { entryOf } from '../toml/table.js'
import type { Scope } from './scope.js'

type Libc = BuildSpec['builder']['libc']

const WITHOUT_LIBC = /^scratch$|(distroless|chainguard)\/static|busybox(?!.*glibc)/

function libcByName(image: string): Libc {
  return /alpine|musl/i.test(image) ? 'musl' : 'glibc'
}

/** The template of the builder image that the recipe names, if it names one. */
export function ownBuilderImage({ builder, scrapper }: Tables): string | undefined {
  return builder?.image ?? scrapper?.image
}

export function builderLibc(tables: Tables, scope: Scope): Libc {
  return tables.builder?.libc ?? libcByName(scope.preview(ownBuilderImage(tables) ?? ''))
}

/** The template of the runtime image, and the C library that it has. */
export function runtimeBase(tables: Tables, flavours: Flavours, scope: Scope): { image: string; libc: Libc | 'none' } {
  const name = String(flavours.running_env ?? 'scratch')
  const entry = entryOf(tables.flavours?.images, name) ?? entryOf(BASE_IMAGES, name) ?? 'scratch'
  const { image, libc } = typeof entry === 'string' ? { image: entry, libc: undefined } : entry
  if (libc) return { image, libc }
  const known = scope.preview(image)
  return { image, libc: WITHOUT_LIBC.test(known) ? 'none' : libcByName(known) }
}

/** How the binary is to be linked, or `any` where we do not link it and the recipe does not say. */
export function linkOf(tables: Tables, { binary_type: chosen }: Flavours): BuildSpec['linkage'] {
  if (chosen === 'static' || chosen === 'dynamic') return chosen
  const isLinkedByUs = ['golang', 'rust'].includes(typeOf(tables))
  return tables.build?.linkage ?? (isLinkedByUs ? 'static' : 'any')
}
