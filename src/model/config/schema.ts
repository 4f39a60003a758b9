import * as z from 'zod'
import { messageOf } from '../../core/errors.js'
import { parsePlatform, unknownPlatform } from '../../core/platform.js'
import { jsonSchemaOf } from '../toml/faults.js'
import { defaultConfig } from './defaults.js'
import { parseRegistry } from './registry.js'

const DEFAULTS = defaultConfig()

/** A platform in any of its spellings. */
export const platformName = z.string().transform((text, context) => {
  const platform = parsePlatform(text)
  if (!platform) context.addIssue({ code: 'custom', message: unknownPlatform(text) })
  return platform ?? z.NEVER
})

export const registryName = z.string().transform((text, context) => {
  try {
    return parseRegistry(text)
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) })
    return z.NEVER
  }
})

const runnerKey = () =>
  z.string().refine((key) => key === 'default' || parsePlatform(key), {
    error: ({ input }) => `${unknownPlatform(String(input))}, or "default"`,
  })

const SECONDS = { s: 1, m: 60, h: 3600, d: 86400 }

const duration = () =>
  z
    .string()
    .regex(/^\d+[smhd]$/, 'expected a duration such as "90s", "15m", "6h" or "1d"')
    .transform((text) => Number.parseInt(text, 10) * SECONDS[text.at(-1) as keyof typeof SECONDS])

const strings = () => z.array(z.string())
export const flavourChoice = () => z.union([z.string(), z.int().transform(String), strings()])
export const flavourChoices = () => z.record(z.string(), flavourChoice())
const variants = () => z.array(flavourChoices()).describe('Sets of flavours. Each set is built as an image of its own.')

const releasePolicy = () => ({
  latest: z.int().positive().optional().describe('Keep the newest N versions built. Default: 1.'),
  poll_interval: duration().optional().describe('The least time between two scheduled checks of a chain.'),
  floating_tags: z
    .array(z.enum(['latest', 'major', 'minor']))
    .optional()
    .describe('Tags that follow the highest stable version. Default: ["latest"].'),
})

const recipeSettings = () =>
  z.strictObject({
    ...releasePolicy(),
    since: z.string().optional().describe('Build every version from this one on, backports included.'),
    platforms: z.array(platformName).min(1).optional().describe('Platforms for this recipe alone.'),
    flavours: flavourChoices().default({}).describe('Flavours for this recipe alone.'),
    variants: variants().optional(),
  })

const builder = () =>
  z.strictObject({
    name: z.string().optional().describe('An existing buildx builder to use.'),
    endpoint: z.string().optional().describe('A BuildKit daemon to use, such as "tcp://buildkit.internal:1234".'),
    ca_cert: z.string().optional().describe("Path of the endpoint's CA certificate."),
    cert: z.string().optional().describe('Path of the client certificate.'),
    key: z.string().optional().describe('Path of the client key.'),
    server_name: z.string().optional().describe("The name on the endpoint's certificate, if not its host."),
    image: z.string().default(DEFAULTS.builder.image).describe('The image of a builder that chainbake creates.'),
    driver_opts: strings().default([]).describe('`--driver-opt` values for a builder that chainbake creates.'),
    buildkitd_config: z.string().optional().describe('Path of a buildkitd.toml for a builder that chainbake creates.'),
    emulation: z
      .boolean()
      .default(DEFAULTS.builder.emulation)
      .describe('Compile every recipe under emulation instead of cross-compiling.'),
  })

const attestations = () =>
  z.strictObject({
    sbom: z.boolean().default(DEFAULTS.attestations.sbom).describe('Attach an SPDX SBOM to each platform.'),
    sbom_generator: z
      .string()
      .default(DEFAULTS.attestations.sbom_generator)
      .describe('The image that writes the SBOM.'),
    sbom_build_stage: z
      .boolean()
      .default(DEFAULTS.attestations.sbom_build_stage)
      .describe('Also list what the build stage holds.'),
    provenance: z
      .boolean()
      .default(DEFAULTS.attestations.provenance)
      .describe('Attach SLSA provenance to each platform.'),
    oci_artifact: z
      .boolean()
      .default(DEFAULTS.attestations.oci_artifact)
      .describe('Store attestations as OCI artifacts. Some registries refuse those.'),
    sign: z
      .enum(['auto', 'required', 'off'])
      .default(DEFAULTS.attestations.sign)
      .describe('Keyless signing through GitHub. "auto" goes on where it is not available; "required" fails there.'),
    push_signatures: z
      .boolean()
      .default(DEFAULTS.attestations.push_signatures)
      .describe('Also attach the signed attestations in the registry.'),
  })

const cache = () =>
  z.strictObject({
    backend: z
      .enum(['auto', 'actions', 'registry', 'local', 'none'])
      .default(DEFAULTS.cache.backend)
      .describe(
        'Where compile caches are kept between runs. "auto" is the Actions cache on GitHub, and none elsewhere.',
      ),
    location: z.string().optional().describe('The folder for "local"; the repository for "registry".'),
    from: strings().default([]).describe("Passed to BuildKit's cache-from."),
    to: strings().default([]).describe("Passed to BuildKit's cache-to, except in a dry run."),
  })

const notifier = () =>
  z.strictObject({
    enabled: z
      .boolean()
      .default(DEFAULTS.notifier.enabled)
      .describe('Notify through each channel whose secrets are set.'),
    level: z
      .enum(['all', 'results', 'failures_only', 'none'])
      .default(DEFAULTS.notifier.level)
      .describe('"all" also announces starts.'),
  })

const metrics = () =>
  z.strictObject({
    file: z.string().optional().describe('Write Prometheus metrics to this file.'),
    pushgateway: z.string().optional().describe('Push Prometheus metrics to this URL.'),
  })

const workflows = () =>
  z.strictObject({
    schedule: z.string().optional().describe('The cron line of the release check.'),
    login_steps: z
      .array(z.record(z.string(), z.unknown()))
      .default([])
      .describe('Workflow steps that log in to a registry, inserted before each chainbake step that publishes.'),
  })

export const formatVersion = z.literal(1, 'this chainbake reads format 1; write 1 without quotes, or upgrade chainbake')

const configTable = () =>
  z.strictObject({
    config_version: formatVersion.default(1).describe("This file's format."),
    recipes_dir: z.string().default(DEFAULTS.recipes_dir).describe('The folder of recipes, relative to this file.'),
    registries: z.array(registryName).default([]).describe('Where to publish, each as HOST/PREFIX.'),
    platforms: z.array(platformName).min(1).optional().describe("Platforms to build. Default: each recipe's own."),
    runners: z
      .record(runnerKey(), z.union([z.string(), strings().min(1)]))
      .default({})
      .describe('The `runs-on` label or labels for a platform, or for "default".'),
    flavours: flavourChoices().default({}).describe('Flavours for every recipe that has the dimension.'),
    variants: variants().optional(),
    releases: z.strictObject(releasePolicy()).prefault({}).describe('Which versions to keep built, for every recipe.'),
    recipes: z.record(z.string(), recipeSettings()).default({}).describe('Settings for one recipe, by its id.'),
    builder: builder().prefault({}).describe('The BuildKit that builds.'),
    attestations: attestations().prefault({}).describe('SBOM, provenance and signatures.'),
    cache: cache().prefault({}).describe('Compile and layer caches.'),
    notifier: notifier().prefault({}).describe('Messages about builds.'),
    metrics: metrics().prefault({}).describe('Prometheus metrics of each run.'),
    workflows: workflows().prefault({}).describe('Settings for the workflows that `init` writes.'),
  })

export const configSchema = z.lazy(configTable)

/** Once loaded, its paths are absolute and the keys of `runners` are platform names or `default`. */
export type Config = z.output<typeof configSchema>

export function configJsonSchema(): object {
  return { ...jsonSchemaOf(configSchema.unwrap()), title: 'chainbake config' }
}
