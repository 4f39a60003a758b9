import { createHash } from 'node:crypto'
import { type Platform, platformSlug } from '../../core/platform.js'
import { type BuildSpec, goImageOf } from '../../model/formats/spec.js'

function slug(text: string): string {
  const plain = text.replace(/[^\w.-]+/g, '-')
  // A tag cannot start with "." or "-".
  return plain.replace(/^[.-]/, '_').slice(0, 40)
}

/**
 * Names the cache that one version leaves for the next. A valid image tag, cache key and folder name. Caches with
 * different `layout`s cannot stand in for each other.
 */
export function cacheScope(spec: BuildSpec, platform: Platform, ...layout: string[]): string {
  const toolchain = [spec.recipe, spec.builder.image, goImageOf(spec), spec.builder.emulate, ...layout]
  const hash = createHash('sha256').update(JSON.stringify(toolchain)).digest('hex').slice(0, 8)
  return `${slug(spec.recipe)}-${platformSlug(platform)}-${slug(spec.builder.image)}-${hash}`
}

/** Names the cache mounts in a builder. A dry run has its own, so on a shared builder it cannot change a release's. */
export function cacheMountId(spec: BuildSpec, dryRun: boolean, isPublic = false): string {
  // A recipe may also be built from a folder or a private fork, and a mount keeps what those builds compiled.
  const published = isPublic ? 'chainbake.public' : 'chainbake'
  const prefix = dryRun ? 'chainbake.dry-run' : published
  return `${prefix}/${slug(spec.recipe)}`
}

/** A cache-from or cache-to entry from the config, with `{{scope}}` filled in. */
export function passedThrough(entry: string, imageScope: string): string {
  const filled = entry.replaceAll('{{scope}}', imageScope)
  return filled.includes('=') ? filled : `type=registry,ref=${filled}`
}
