import * as z from 'zod'
import { ERROR_KINDS } from '../../core/errors.js'
import { chainStatusSchema } from './network.js'
import { buildSpecSchema, digestSchema, platformSchema } from './spec.js'
import { unsignedImageSchema } from './unsigned.js'

/** Safe as a file name, an artifact name and a bake target. */
export const idSchema = z.string().regex(/^[a-z0-9][a-z0-9_-]*$/i)

export const failureSchema = z.object({ kind: z.enum(ERROR_KINDS), message: z.string() })
export type Failure = z.infer<typeof failureSchema>

const image = z.object({
  /** The same from run to run for one recipe, version and set of flavours. */
  id: idSchema,
  recipe: z.string(),
  /** Changes when the recipe does. */
  recipeDigest: digestSchema,
  version: z.string(),
  commit: z.string(),
  flavours: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
  platforms: z.array(platformSchema).min(1),
  /** `name:tag` without the registry, all with one name. The version's own tag comes first. */
  tags: z.array(z.string()).min(1),
  /** Those of `tags` that follow the highest stable version, and so must never move backwards. */
  floatingTags: z.array(z.string()),
  /** The higher versions that upstream has retracted. A floating tag does move back from them. */
  supersedes: z.array(z.string()).optional(),
  /** The `HOST/PREFIX` of each registry that is to get the image. */
  registries: z.array(z.string()),
  toolchain: z.object({
    go: z.string().nullable(),
    wasmvm: z.object({ module: z.string(), version: z.string() }).nullable(),
  }),
  /** Why it is built. */
  reason: z.string(),
  /** What its users should know, although it is built. */
  warnings: z.array(z.string()).optional(),
  /** Whether its commit has git submodules. Unset means unknown. */
  hasSubmodules: z.boolean().optional(),
  /** The leg writes the SBOM itself, and runs no scanner. */
  builtInSbom: z.boolean().optional(),
  spec: buildSpecSchema,
})

/** One recipe, version and platform, with all of its flavours. */
const leg = z.object({
  id: idSchema,
  recipe: z.string(),
  version: z.string(),
  platform: platformSchema,
  /** A `runs-on` value. */
  runner: z.union([z.string(), z.array(z.string())]),
  /** Ids of `images`, or that of `warmUp`. */
  images: z.array(idSchema).min(1),
})

const itemName = { recipe: z.string(), version: z.string().optional(), tag: z.string().optional() }
const passedOver = z.object({ ...itemName, reason: z.string() })

const skipped = passedOver.extend({
  /** The version is published, but its upstream tag now names another commit. */
  moved: z.boolean().optional(),
  /** The user may be waiting for this version, and should read the reason. */
  warning: z.boolean().optional(),
})

const attestationSettingsSchema = z.object({
  sbom: z.boolean(),
  /** Pinned by digest, unless the plan is unpinned or no image needs it. */
  sbomGenerator: z.string(),
  sbomBuildStage: z.boolean(),
  provenance: z.boolean(),
  ociArtifact: z.boolean(),
})
export type AttestationSettings = z.infer<typeof attestationSettingsSchema>

export const planSchema = z.object({
  schema: z.literal(1),
  /** Build and check, but log in nowhere and write to no registry or shared cache. */
  dryRun: z.boolean(),
  /** Replace what is published, even if it came from another commit. */
  force: z.boolean(),
  /** All that the run publishes to, in their order, whether or not an image is missing from them. */
  registries: z.array(z.string()),
  attestations: attestationSettingsSchema,
  images: z.array(image),
  legs: z.array(leg),
  /** What the legs build only for the compile cache, with no records. `images` is then empty. */
  warmUp: image.optional(),
  /** Images of earlier runs that merge is to sign. */
  unsigned: z.array(unsignedImageSchema).optional(),
  skipped: z.array(skipped),
  deferred: z.array(passedOver),
  failed: z.array(failureSchema.extend(itemName)),
  /** The networks that were followed, as they were before any build. Unset when there was none. */
  networks: z.array(chainStatusSchema).optional(),
})

export type Plan = z.infer<typeof planSchema>
export type PlannedImage = z.infer<typeof image>
/** What a skipped, deferred or failed entry is about: a recipe, one of its versions, or one image of that. */
export type ItemName = Omit<z.infer<typeof passedOver>, 'reason'>
export type Leg = z.infer<typeof leg>

/** Whether a skipped entry is announced, and shown as a warning. */
export function needsAttention({ moved, warning }: z.infer<typeof skipped>): boolean {
  return Boolean(moved || warning)
}

/** The image's name without registry or tag. */
export function imageNameOf({ tags }: Pick<PlannedImage, 'tags'>): string {
  return (tags[0] ?? '').replace(/:[^:]*$/, '')
}

/** Where the image is pushed: one repository in each of its registries. */
export function repositoriesOf(image: Pick<PlannedImage, 'tags' | 'registries'>): string[] {
  return image.registries.map((registry) => `${registry}/${imageNameOf(image)}`)
}
