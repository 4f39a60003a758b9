import * as z from 'zod'
import { messageOf } from '../../core/errors.js'
import { parsePlatform, unknownPlatform } from '../../core/platform.js'
import { jsonSchemaOf } from '../toml/faults.js'
import { DEFAULT_SBOM_SCANNER, defaultConfig } from './defaults.js'
import { duration } from './duration.js'
import { parseRegistry } from './registry.js'
import { serveTable } from './serve.js'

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

const strings = () => z.array(z.string())
export const flavourChoice = () => z.union([z.string(), z.int().transform(String), strings()])
export const flavourChoices = () => z.record(z.string(), flavourChoice())
const variants = () =>
  z.array(flavourChoices()).meta({
    description: 'Sets of flavours. Each set is built as an image of its own.',
    byDefault: 'none',
    example: [{}, { db_backend: 'pebbledb' }],
  })

const releasePolicy = () => ({
  latest: z
    .int()
    .positive()
    .optional()
    .meta({ description: 'Keep the newest N versions built.', byDefault: '`1`', example: 2 }),
  poll_interval: duration().optional().meta({
    description: 'The least time between two scheduled checks of a chain, in `s`, `m`, `h` or `d`.',
    byDefault: 'none; `"1m"` in the daemon',
    example: '15m',
  }),
  floating_tags: z
    .array(z.enum(['latest', 'major', 'minor']))
    .optional()
    .meta({
      description: 'Tags that follow the highest stable version.',
      byDefault: '`["latest"]`',
      example: ['latest', 'major'],
    }),
})

const recipeSettings = () =>
  z.strictObject({
    ...releasePolicy(),
    since: z.string().optional().meta({
      description: 'Build every version from this one on, backports included.',
      byDefault: 'none',
      example: 'v2.0.0',
    }),
    platforms: z
      .array(platformName)
      .min(1)
      .optional()
      .meta({
        description: 'Platforms for this recipe alone.',
        byDefault: 'the top-level `platforms`',
        example: ['linux/amd64'],
      }),
    flavours: flavourChoices()
      .default({})
      .meta({
        description: 'Flavours for this recipe alone.',
        byDefault: 'none',
        example: { running_env: 'distroless' },
      }),
    variants: variants().optional(),
  })

/** What the examples of the TLS keys need. */
const ENDPOINT = { builder: { endpoint: 'tcp://buildkit.internal:1234', ca_cert: 'a', cert: 'b', key: 'c' } }

const builder = () =>
  z.strictObject({
    name: z
      .string()
      .optional()
      .meta({ description: 'An existing buildx builder to use.', byDefault: 'none', example: 'my-builder' }),
    endpoint: z
      .string()
      .optional()
      .meta({ description: 'A BuildKit daemon to use.', byDefault: 'none', example: 'tcp://buildkit.internal:1234' }),
    ca_cert: z.string().optional().meta({
      description: "Path of the endpoint's CA certificate.",
      byDefault: 'none',
      example: 'tls/ca.pem',
      exampleNeeds: ENDPOINT,
    }),
    cert: z.string().optional().meta({
      description: 'Path of the client certificate.',
      byDefault: 'none',
      example: 'tls/cert.pem',
      exampleNeeds: ENDPOINT,
    }),
    key: z.string().optional().meta({
      description: 'Path of the client key.',
      byDefault: 'none',
      example: 'tls/key.pem',
      exampleNeeds: ENDPOINT,
    }),
    server_name: z.string().optional().meta({
      description: "The name on the endpoint's certificate.",
      byDefault: 'its host',
      example: 'buildkit',
      exampleNeeds: ENDPOINT,
    }),
    image: z
      .string()
      .default(DEFAULTS.builder.image)
      .meta({ description: 'The image of a builder that chainbake creates.', example: 'moby/buildkit:latest' }),
    driver_opts: strings()
      .default([])
      .meta({
        description: '`--driver-opt` values for a builder that chainbake creates.',
        byDefault: 'none',
        example: ['network=host'],
      }),
    buildkitd_config: z.string().optional().meta({
      description: 'Path of a buildkitd.toml for a builder that chainbake creates.',
      byDefault: 'none',
      example: 'buildkitd.toml',
    }),
    emulation: z
      .boolean()
      .default(DEFAULTS.builder.emulation)
      .meta({ description: 'Compile every recipe under emulation instead of cross-compiling.', example: true }),
  })

const attestations = () =>
  z.strictObject({
    sbom: z
      .boolean()
      .default(DEFAULTS.attestations.sbom)
      .meta({ description: 'Attach an SPDX SBOM to each platform.', example: false }),
    sbom_generator: z
      .string()
      .optional()
      .meta({
        description: 'The scanner image that writes every SBOM.',
        byDefault: `chainbake writes the SBOM where it can, else \`${DEFAULT_SBOM_SCANNER}\``,
        example: 'example.com/scanner:1',
      }),
    sbom_build_stage: z.boolean().default(DEFAULTS.attestations.sbom_build_stage).meta({
      description: 'Also list what the build stage holds. The scanner then writes every SBOM.',
      example: true,
    }),
    provenance: z
      .boolean()
      .default(DEFAULTS.attestations.provenance)
      .meta({ description: 'Attach SLSA provenance to each platform.', example: false }),
    oci_artifact: z
      .boolean()
      .default(DEFAULTS.attestations.oci_artifact)
      .meta({ description: 'Store attestations as OCI artifacts. Some registries refuse those.', example: false }),
    sign: z.enum(['auto', 'required', 'off']).default(DEFAULTS.attestations.sign).meta({
      description: 'Keyless signing through GitHub. Where it is not available, `auto` continues and `required` fails.',
      example: 'required',
    }),
    push_signatures: z
      .boolean()
      .default(DEFAULTS.attestations.push_signatures)
      .meta({ description: 'Also attach the signed attestations in the registry.', example: true }),
  })

const cache = () =>
  z.strictObject({
    backend: z.enum(['auto', 'actions', 'registry', 'local', 'none']).default(DEFAULTS.cache.backend).meta({
      description:
        'Where compile caches are kept between runs. `auto` is `registry` for public source in a run that has a registry; else `actions` on GitHub, and `none` elsewhere.',
      example: 'none',
    }),
    location: z
      .string()
      .optional()
      .meta({
        description: 'The folder for `local`; the repository for `registry` and `auto`.',
        byDefault: '`chainbake-cache` in the first registry',
        example: 'ghcr.io/my-org/cache',
        exampleNeeds: { cache: { backend: 'registry' } },
      }),
    from: strings()
      .default([])
      .meta({ description: "Passed to BuildKit's cache-from.", byDefault: 'none', example: ['type=gha'] }),
    to: strings()
      .default([])
      .meta({
        description: "Passed to BuildKit's cache-to, except in a dry run.",
        byDefault: 'none',
        example: ['type=gha,mode=max'],
      }),
  })

const notifier = () =>
  z.strictObject({
    enabled: z
      .boolean()
      .default(DEFAULTS.notifier.enabled)
      .meta({ description: 'Notify through each channel whose secrets are set.', example: false }),
    level: z
      .enum(['all', 'results', 'failures_only', 'none'])
      .default(DEFAULTS.notifier.level)
      .meta({ description: 'Which messages to send. `all` also announces starts.', example: 'failures_only' }),
  })

const metrics = () =>
  z.strictObject({
    file: z
      .string()
      .optional()
      .meta({ description: 'Write Prometheus metrics to this file.', byDefault: 'none', example: 'chainbake.prom' }),
    pushgateway: z.string().optional().meta({
      description: 'Push Prometheus metrics to this URL.',
      byDefault: 'none',
      example: 'http://pushgateway:9091',
    }),
  })

const workflows = () =>
  z.strictObject({
    schedule: z.string().optional().meta({
      description: 'The cron line of the release check.',
      byDefault: '[see Workflows](../workflows.md)',
      example: '17 * * * *',
    }),
    github_releases: z.boolean().optional().meta({
      description: "Attach each published image's binaries to a [GitHub Release](../binaries.md#github-releases).",
      byDefault: '`false`',
      example: true,
    }),
    login_steps: z
      .array(z.record(z.string(), z.unknown()))
      .default([])
      .meta({
        description: 'Workflow steps that log in to a registry, inserted before each chainbake step that publishes.',
        byDefault: 'none',
        example: [{ run: './login.sh' }],
      }),
  })

export const formatVersion = z.literal(1, 'this chainbake reads format 1; write 1 without quotes, or upgrade chainbake')

const configTable = () =>
  z.strictObject({
    config_version: formatVersion.default(1).meta({ description: "This file's format.", byDefault: '`1`', example: 1 }),
    recipes_dir: z
      .string()
      .default(DEFAULTS.recipes_dir)
      .meta({ description: 'The folder of recipes, relative to this file.', example: 'chains' }),
    registries: z
      .array(registryName)
      .default([])
      .meta({
        description: 'Where to publish, each as `HOST/PREFIX`.',
        byDefault: 'none',
        example: ['ghcr.io/my-org'],
      }),
    platforms: z
      .array(platformName)
      .min(1)
      .optional()
      .meta({
        description: 'Platforms to build. A recipe builds those that it allows.',
        byDefault: "each recipe's own",
        example: ['linux/amd64'],
      }),
    runners: z
      .record(runnerKey(), z.union([z.string(), strings().min(1)]))
      .default({})
      .meta({
        description: 'The `runs-on` label or labels for a platform, or for `default`.',
        byDefault: "GitHub's",
        example: { arm64: ['self-hosted', 'ARM64'] },
      }),
    flavours: flavourChoices()
      .default({})
      .meta({
        description: 'Flavours for every recipe that has the dimension. `flavors` works too.',
        byDefault: 'none',
        example: { running_user: '1000:1000' },
      }),
    variants: variants().optional(),
    releases: z.strictObject(releasePolicy()).prefault({}).describe('Which versions to keep built, for every recipe.'),
    recipes: z
      .record(z.string(), recipeSettings())
      .default({})
      .meta({
        description: 'Settings for one recipe, by its id. They win over `[releases]` and the top level.',
        byDefault: 'none',
        example: { gaia: { latest: 2 } },
      }),
    builder: builder().prefault({}).describe('The BuildKit that builds.'),
    attestations: attestations().prefault({}).describe('SBOM, provenance and signatures.'),
    cache: cache().prefault({}).describe('Compile and layer caches.'),
    notifier: notifier().prefault({}).describe('Messages about builds.'),
    metrics: metrics().prefault({}).describe('Prometheus metrics of each run.'),
    serve: serveTable().optional().describe('Settings for [the daemon](../daemon.md). Its flags win over them.'),
    workflows: workflows().prefault({}).describe('Settings for the workflows that `init` writes.'),
  })

export const configSchema = z.lazy(configTable)

/** Once loaded, its paths are absolute and the keys of `runners` are platform names or `default`. */
export type Config = z.output<typeof configSchema>

export function configJsonSchema(): object {
  return { ...jsonSchemaOf(configSchema.unwrap()), title: 'chainbake config' }
}
