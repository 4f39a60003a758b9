import * as z from 'zod'
import { platformName } from '../config/schema.js'
import {
  binaryName,
  buildTag,
  environment,
  identifier,
  libc,
  perPlatform,
  repositoryPath,
  scalar,
  sha256,
  template,
  templates,
} from './fields.js'
import { librariesTable, upstreamTable } from './upstream-tables.js'

// Parts of the examples.
const CHECKSUM = '9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08'
const ADD_STEP = { pre_build: [{ instruction: 'ADD', source: 'https://example.com/a', dest: '/a' }] }
const ENV_STEP = { pre_build: [{ instruction: 'ENV', name: 'A', value: 'b' }] }

const scrapper = () =>
  z.strictObject({
    image: template.meta({
      description: 'The builder image, unless `builder.image` is set.',
      byDefault: 'none',
      example: 'golang:1.25-bookworm',
    }),
    install: template.meta({
      description: 'Shell that prepares that image.',
      byDefault: 'none',
      example: 'apt-get update',
    }),
    env: z
      .array(
        z.string().regex(/^(\{\{\s*)?GH_(USER|PAT)(\s*\}\})?$/, 'only {{GH_USER}} and {{GH_PAT}} can be listed here'),
      )
      .meta({
        description: 'No effect: git gets its credentials whether they are listed or not.',
        byDefault: 'none',
        example: ['{{GH_PAT}}'],
      }),
    method: z.enum(['try-authenticated-clone', 'clone']).meta({
      description: 'No effect: credentials are used when they are set for the host.',
      byDefault: 'none',
      example: 'clone',
    }),
    directory: template.meta({
      description: "The source's folder in the builder.",
      byDefault: '`/workspace`',
      example: '/src',
    }),
  })

const builder = () =>
  z.strictObject({
    image: template.meta({
      description: 'The image that compiles.',
      byDefault: "the official Debian image of the tag's Go or Rust",
      example: 'golang:1.25-alpine',
    }),
    libc: libc.meta({
      description: "That image's C library.",
      byDefault: '`musl` if its name says Alpine, else `glibc`',
      example: 'musl',
    }),
    emulation: z.boolean().meta({
      description: 'Compile as the target platform, for a build that cannot cross-compile.',
      byDefault: '`false`',
      example: true,
    }),
    install: z.union([template, z.record(z.string(), template)]).meta({
      description: "Shell that installs packages. In a table, the longest key found in the image's name is run.",
      byDefault: 'none',
      example: { alpine: 'apk add zlib-dev' },
    }),
  })

const preBuildStep = () =>
  z.strictObject({
    instruction: z
      .enum(['RUN', 'ADD', 'COPY', 'ENV'])
      .default('RUN')
      .meta({ description: 'The kind of step.', example: 'RUN' }),
    condition: z.string().optional().meta({
      description: 'Run only when a flavour has this value. Also `dimension=value`.',
      byDefault: 'always',
      example: 'pebbledb',
    }),
    command: template
      .optional()
      .meta({ description: 'RUN: the shell to run in the source folder.', byDefault: 'none', example: 'make proto' }),
    source: template.optional().meta({
      description: 'ADD: a URL. COPY: a path in the repository.',
      byDefault: 'none',
      example: 'https://example.com/lib.a',
      exampleNeeds: ADD_STEP,
    }),
    dest: template.optional().meta({
      description: 'ADD and COPY: the path in the builder.',
      byDefault: 'none',
      example: '/lib/lib.a',
      exampleNeeds: ADD_STEP,
    }),
    sha256: sha256.optional().meta({
      description: 'ADD: the checksum that the download must have.',
      byDefault: 'none',
      example: CHECKSUM,
      exampleNeeds: ADD_STEP,
    }),
    name: identifier.optional().meta({
      description: "ENV: the variable's name.",
      byDefault: 'none',
      example: 'GOAMD64',
      exampleNeeds: ENV_STEP,
    }),
    value: scalar
      .optional()
      .meta({ description: 'ENV: its value.', byDefault: 'none', example: 'v2', exampleNeeds: ENV_STEP }),
  })

const linkerVariable = () =>
  z.string().regex(/^[\w.~/+-]+\.\w+$/, 'expected a package path and a name, as in main.Version')

const linkerFlags = () =>
  z.strictObject({
    static: template.meta({ description: 'For a static binary.', byDefault: 'as for `flags`', example: '-w -s' }),
    dynamic: template.meta({ description: 'For a dynamic one.', byDefault: 'as for `flags`', example: '-w' }),
  })

const linker = () =>
  z.strictObject({
    flags: z.union([template, linkerFlags().partial()]).meta({
      description: '`-ldflags` without `-X`, or a table of them by `binary_type`. What the link needs is added.',
      byDefault: '`-w -s`',
      example: '-w',
    }),
    variables: z.record(linkerVariable(), z.union([template, z.literal(false)])).meta({
      description:
        "`-X` values by full name. An entry replaces upstream's or chainbake's of that name; `false` drops it.",
      byDefault: '[from the tag](../recipes.md#read-from-the-tag)',
      example: { 'main.Denom': 'utide' },
    }),
    required: z.array(linkerVariable()).meta({
      description: 'Variables that the code must have. Any other that it lacks is a warning.',
      byDefault: 'none',
      example: ['main.Denom'],
      exampleNeeds: { build: { linker: { variables: { 'main.Denom': 'utide' } } } },
    }),
    check_makefile: z.enum(['warn', 'fail', 'off']).meta({
      description:
        "What to do when upstream's build is not observed, and its Makefile has an `-X` constant that `variables` lacks.",
      byDefault: '`warn`',
      example: 'fail',
    }),
  })

const build = () =>
  z.strictObject({
    command: template.meta({
      description: "The chain's own build command.",
      byDefault: '`go build` or `cargo build`',
      example: 'make install',
    }),
    directory: repositoryPath.meta({
      description: 'The folder to build in.',
      byDefault: "the root, or the folder of the package's go.mod",
      example: 'protocol',
    }),
    submodules: z.union([z.boolean(), z.array(repositoryPath)]).meta({
      description: 'The git submodules to fetch: their paths or folders above them, `true` for all, `false` for none.',
      byDefault: 'those that a Go compile can read; all for any other build',
      example: ['proto'],
    }),
    platforms: z
      .array(platformName)
      .min(1)
      .meta({
        description: 'The platforms that it builds for.',
        byDefault: 'amd64 and arm64',
        example: ['linux/amd64'],
      }),
    path: z
      .union([
        template,
        z.strictObject({
          path: template.meta({ description: 'The same, as Dockermint writes it.', example: './cmd/node' }),
        }),
      ])
      .meta({ description: 'The main Go package.', byDefault: '`./cmd/<binary_name>`', example: './cmd/node' }),
    go: z
      .string()
      .regex(/^1\.\d+(\.\d+)?$/, 'expected a Go version such as "1.25" or "1.25.7"')
      .meta({
        description: 'The Go version.',
        byDefault: "the minor of go.mod's `toolchain`, else of its `go`",
        example: '1.25.7',
      }),
    tags: z
      .array(buildTag)
      .meta({ description: 'Go build tags for every flavour.', byDefault: 'none', example: ['app_v1'] }),
    flags: templates.meta({ description: 'More arguments for `go build`.', byDefault: 'none', example: ['-mod=mod'] }),
    private_modules: z.array(z.string()).meta({
      description: 'GOPRIVATE patterns. Their hosts get your git credentials as secrets.',
      byDefault: 'none',
      example: ['github.com/tide-labs/*'],
    }),
    env: environment.meta({
      description: 'Environment of the compile. Plan also reads `CGO_ENABLED` and `GOWORK`.',
      byDefault: 'none',
      example: { CGO_ENABLED: 0 },
    }),
    linkage: z.enum(['static', 'dynamic', 'any']).meta({
      description: 'The linkage that the checks require.',
      byDefault: 'the `binary_type` flavour',
      example: 'any',
    }),
    linker: linker().partial().describe("Go's linker."),
    upstream: upstreamTable().partial().describe("How upstream's own build is [observed](../upstream.md)."),
  })

const wasmvm = () =>
  z.strictObject({
    enabled: z.boolean().meta({
      description: '`false` for a binary that does not link the wasmvm in its go.mod.',
      byDefault: '`true`',
      example: false,
    }),
    module: z.string().meta({
      description: 'The import path, where go.mod has several majors or a renamed fork.',
      byDefault: 'from go.mod',
      example: 'github.com/CosmWasm/wasmvm/v2',
    }),
    version: z
      .string()
      .regex(/^v\d+\.\d+\.\d+\S*$/, 'expected a release such as "v2.3.2"')
      .meta({
        description: 'The release to take the static archive from.',
        byDefault: "go.mod's, after `replace`",
        example: 'v2.3.2',
      }),
    url: template.meta({
      description: 'The folder URL of the archives and checksums.txt.',
      byDefault: "the module's GitHub release",
      example: 'https://example.com/wasmvm',
    }),
    sha256: perPlatform(sha256).meta({
      description: "The archive's checksum by architecture.",
      byDefault: 'from checksums.txt',
      example: { amd64: CHECKSUM },
    }),
    archive: template.meta({
      description: 'The path of an archive inside the module, in place of a download. May be .xz or .gz.',
      byDefault: 'none',
      example: 'api/libwasmvm.a.xz',
    }),
  })

const rust = () =>
  z.strictObject({
    version: z
      .string()
      .regex(/^1(\.\d+){0,2}$/, 'expected a Rust version such as "1.85"')
      .meta({
        description: 'The Rust version.',
        byDefault: 'from rust-toolchain.toml or rust-toolchain, else the newest',
        example: '1.85',
      }),
    flags: templates.meta({
      description: 'More arguments for `cargo build --release`.',
      byDefault: 'none',
      example: ['--no-default-features'],
    }),
    go: z
      .boolean()
      .meta({ description: 'Add Go, for a command that needs both.', byDefault: '`false`', example: true }),
  })

const dockerfile = () =>
  z.strictObject({
    path: repositoryPath.meta({
      description: "The file, from the repository's root.",
      byDefault: '`Dockerfile` in the context',
      example: 'docker/Dockerfile',
    }),
    context: repositoryPath.meta({
      description: 'The build context.',
      byDefault: '`build.directory`, else the root',
      example: 'node',
    }),
    target: z.string().meta({ description: 'The stage to build.', byDefault: 'the last', example: 'release' }),
    args: environment.meta({
      description: 'Build arguments.',
      byDefault: 'none',
      example: { VERSION: '{{SEMVER_TAG}}' },
    }),
  })

const download = () =>
  z.strictObject({
    url: z.union([template, perPlatform(template)]).meta({
      description: 'The binary or archive, or a table of them by platform.',
      byDefault: 'required',
      example: 'https://example.com/{{SEMVER_TAG}}/tided-{{TARGETARCH}}',
    }),
    sha256: perPlatform(sha256).meta({
      description: 'Its checksum by platform. Each version needs its own, in an override.',
      byDefault: 'required',
      example: { amd64: CHECKSUM },
    }),
  })

const binary = () =>
  z.strictObject({
    name: binaryName.meta({ description: "The file's name.", example: 'tidecli' }),
    package: template.optional().meta({
      description: 'Its Go package or cargo target.',
      byDefault: '`./cmd/<name>`; for cargo, the name',
      example: './tools/cli',
    }),
    path: template.optional().meta({
      description: 'Where a command or an archive leaves it. May be a glob.',
      byDefault: 'found by its name',
      example: 'build/tidecli',
    }),
    dest: template
      .optional()
      .meta({ description: 'Its path in the image.', byDefault: '`/usr/bin/<name>`', example: '/bin/tidecli' }),
  })

/** How the binaries are made. */
export const buildTables = {
  scrapper: () => scrapper().partial().describe("Dockermint's settings for the stage that holds the source."),
  builder: () => builder().partial().describe('The image that compiles.'),
  pre_build: () =>
    z.array(preBuildStep()).meta({
      description: 'Steps before the compile, in order.',
      byDefault: 'none',
      example: [{ command: 'make proto' }],
    }),
  build: () => build().partial().describe('The compile.'),
  wasmvm: () => wasmvm().partial().describe('Corrections to what go.mod says about wasmvm.'),
  libraries: librariesTable,
  rust: () =>
    rust()
      .partial()
      .meta({ description: 'For `type = "rust"`.', exampleNeeds: { header: { type: 'rust' } } }),
  dockerfile: () =>
    dockerfile()
      .partial()
      .meta({ description: 'For `type = "dockerfile"`.', exampleNeeds: { header: { type: 'dockerfile' } } }),
  download: () =>
    download()
      .partial()
      .meta({
        description: 'For `type = "download"`.',
        exampleNeeds: {
          header: { type: 'download' },
          download: { url: 'https://example.com/a', sha256: { amd64: CHECKSUM } },
        },
      }),
  binaries: () =>
    z.array(binary()).meta({
      description: 'More binaries. An entry named as `binary_name` adjusts the main one.',
      byDefault: 'none',
      example: [{ name: 'tidecli' }],
    }),
}
