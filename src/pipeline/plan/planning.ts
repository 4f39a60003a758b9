import type { Context } from '../../core/context.js'
import { kindOf, messageOf } from '../../core/errors.js'
import { redact } from '../../core/secrets.js'
import type { Config } from '../../model/config/schema.js'
import type { ChainStatus } from '../../model/formats/network.js'
import type { ItemName, Plan, PlannedImage } from '../../model/formats/plan.js'
import type { Recipe } from '../../model/recipe/recipe.js'
import { type Variant, variantsOf } from '../../model/resolve/variants.js'
import type { ImageReader } from './image-reader.js'
import type { PlanRequest } from './request.js'
import type { TagReader } from './tag-reader.js'
import type { SourceVersion } from './upstream.js'

/** What the steps of one plan share. They add what will not be built to the three lists. */
export interface Planning extends Pick<Plan, 'skipped' | 'deferred' | 'failed'> {
  context: Context
  config: Config
  request: PlanRequest
  registries: string[]
  images: ImageReader
  tagReader: TagReader
  networks: ChainStatus[]
}

/** An image before its source has been read. */
export interface WantedImage extends Omit<PlannedImage, 'toolchain' | 'spec'> {
  variant: Variant
}

/** One version of one recipe, with its images. */
export interface WantedVersion {
  recipe: Recipe
  target: SourceVersion
  images: WantedImage[]
}

export function itemNameOf({ recipe, version, tags }: Pick<WantedImage, 'recipe' | 'version' | 'tags'>): ItemName {
  return { recipe, version, tag: tags[0] }
}

/** For a version that is not built, although the user may be waiting for it. It is announced once. */
export function skipWithWarning({ context, skipped }: Planning, name: ItemName, reason: string): void {
  skipped.push({ ...name, reason, warning: true })
  context.log.warn(`${name.recipe} ${name.version} is not built: ${reason}`)
}

export function variantsFor(
  { config, request }: Planning,
  recipe: Recipe,
  version: string,
  platforms = request.platforms,
): Variant[] {
  return variantsOf(recipe, config, { version, flavours: request.flavours, platforms })
}

/** Adds an error to `failed`, so that the rest of the plan continues. Only a cancellation is thrown. */
export async function orFailed<T>(
  planning: Planning,
  name: ItemName,
  work: () => T | Promise<T>,
): Promise<T | undefined> {
  try {
    return await work()
  } catch (error) {
    planning.context.signal.throwIfAborted()
    planning.failed.push({ ...name, kind: kindOf(error), message: redact(messageOf(error)) })
    return undefined
  }
}
