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

const scrapper = () =>
  z.strictObject({
    image: template.describe('The builder image, unless `builder.image` is set.'),
    install: template.describe('Shell that prepares that image.'),
    env: z
      .array(
        z.string().regex(/^(\{\{\s*)?GH_(USER|PAT)(\s*\}\})?$/, 'only {{GH_USER}} and {{GH_PAT}} can be listed here'),
      )
      .describe('The secrets that the clone may use. Git gets them whether listed or not.'),
    method: z
      .enum(['try-authenticated-clone', 'clone'])
      .describe('Either way, credentials are used when they are set for the host.'),
    directory: template.describe('Where the source lies in the builder. Default: /workspace.'),
  })

const builder = () =>
  z.strictObject({
    image: template.describe("The image that compiles. Default: the official Debian image of the tag's Go or Rust."),
    libc: libc.describe("That image's C library. Default: musl if its name says Alpine, else glibc."),
    emulation: z.boolean().describe('Compile as the target platform, for a build that cannot cross-compile.'),
    install: z
      .union([template, z.record(z.string(), template)])
      .describe("Shell that installs packages. In a table, the longest key found in the image's name is run."),
  })

const preBuildStep = () =>
  z.strictObject({
    instruction: z.enum(['RUN', 'ADD', 'COPY', 'ENV']).default('RUN').describe('The kind of step.'),
    condition: z.string().optional().describe('Run only when a flavour has this value. Also `dimension=value`.'),
    command: template.optional().describe('RUN: the shell to run in the source folder.'),
    source: template.optional().describe('ADD: a URL. COPY: a path in the repository.'),
    dest: template.optional().describe('ADD and COPY: the path in the builder.'),
    sha256: sha256.optional().describe('ADD: the checksum that the download must have.'),
    name: identifier.optional().describe("ENV: the variable's name."),
    value: scalar.optional().describe('ENV: its value.'),
  })

const linkerVariable = () =>
  z.string().regex(/^[\w.~/+-]+\.\w+$/, 'expected a package path and a name, as in main.Version')

const linkerFlags = () =>
  z.strictObject({
    static: template.describe('For a static binary.'),
    dynamic: template.describe('For a dynamic one.'),
  })

const linker = () =>
  z.strictObject({
    flags: z
      .union([template, linkerFlags().partial()])
      .describe('`-ldflags` without `-X`, or a table of them by `binary_type`. Default: `-w -s` and the link mode.'),
    variables: z
      .record(linkerVariable(), z.union([template, z.literal(false)]))
      .describe("`-X` values by full name. An entry replaces chainbake's own of that name; `false` drops it."),
    required: z
      .array(linkerVariable())
      .describe('Variables that the code must have. Any other that it lacks is a warning.'),
    check_makefile: z
      .enum(['warn', 'fail', 'off'])
      .describe(
        "What to do when the version's Makefile passes an `-X` constant that `variables` lacks. Default: warn.",
      ),
  })

const build = () =>
  z.strictObject({
    command: template.describe("The chain's own build command, such as `make install`, in place of ours."),
    directory: repositoryPath.describe(
      "The folder to build in. Default: the root, or the folder of the package's go.mod.",
    ),
    platforms: z.array(platformName).min(1).describe('The platforms that it builds for. Default: amd64 and arm64.'),
    path: z
      .union([template, z.strictObject({ path: template.describe('The same, as Dockermint writes it.') })])
      .describe('The main Go package. Default: `./cmd/<binary_name>`.'),
    go: z
      .string()
      .regex(/^1\.\d+(\.\d+)?$/, 'expected a Go version such as "1.25" or "1.25.7"')
      .describe("The Go version. Default: the minor of go.mod's `toolchain`, else of its `go`."),
    tags: z.array(buildTag).describe('Go build tags for every flavour.'),
    flags: templates.describe('More arguments for `go build`.'),
    private_modules: z
      .array(z.string())
      .describe('GOPRIVATE patterns. Their hosts get your git credentials as secrets.'),
    env: environment.describe('Environment of the compile. `CGO_ENABLED` and `GOWORK` are honoured in plan too.'),
    linkage: z
      .enum(['static', 'dynamic', 'any'])
      .describe('What the checks demand. Default: the `binary_type` flavour.'),
    linker: linker().partial().describe("Go's linker."),
  })

const wasmvm = () =>
  z.strictObject({
    enabled: z.boolean().describe('`false` for a binary that does not link the wasmvm in its go.mod.'),
    module: z.string().describe('The import path, where go.mod has several majors or a renamed fork.'),
    version: z
      .string()
      .regex(/^v\d+\.\d+\.\d+\S*$/, 'expected a release such as "v2.3.2"')
      .describe("The release to take the static archive from. Default: go.mod's, after `replace`."),
    url: template.describe("The folder URL of the archives and checksums.txt. Default: the module's GitHub release."),
    sha256: perPlatform(sha256).describe("The archive's checksum by architecture. Default: from checksums.txt."),
    archive: template.describe('The path of an archive inside the module, in place of a download. May be .xz or .gz.'),
  })

const rust = () =>
  z.strictObject({
    version: z
      .string()
      .regex(/^1(\.\d+){0,2}$/, 'expected a Rust version such as "1.85"')
      .describe('The Rust version. Default: from rust-toolchain.toml or rust-toolchain, else the newest.'),
    flags: templates.describe('More arguments for `cargo build --release`.'),
    go: z.boolean().describe('Add Go, for a command that needs both.'),
  })

const dockerfile = () =>
  z.strictObject({
    path: repositoryPath.describe("From the repository's root. Default: Dockerfile in the context."),
    context: repositoryPath.describe("The build context. Default: the repository's root."),
    target: z.string().describe('The stage to build.'),
    args: environment.describe('Build arguments.'),
  })

const download = () =>
  z.strictObject({
    url: z.union([template, perPlatform(template)]).describe('The binary or archive, or a table of them by platform.'),
    sha256: perPlatform(sha256).describe('Its checksum by platform. Required, so each version needs an override.'),
  })

const binary = () =>
  z.strictObject({
    name: binaryName.describe("The file's name."),
    package: template.optional().describe('Its Go package or cargo target. Default: `./cmd/<name>`, or the name.'),
    path: template.optional().describe('Where a command or an archive leaves it. May be a glob.'),
    dest: template.optional().describe('Its path in the image. Default: `/usr/bin/<name>`.'),
  })

/** How the binaries are made. */
export const buildTables = {
  scrapper: () => scrapper().partial().describe("Dockermint's settings for the stage that holds the source."),
  builder: () => builder().partial().describe('The image that compiles.'),
  pre_build: () => z.array(preBuildStep()).describe('Steps before the compile, in order.'),
  build: () => build().partial().describe('The compile.'),
  wasmvm: () => wasmvm().partial().describe('Corrections to what go.mod says about wasmvm.'),
  rust: () => rust().partial().describe('For `type = "rust"`.'),
  dockerfile: () => dockerfile().partial().describe('For `type = "dockerfile"`.'),
  download: () => download().partial().describe('For `type = "download"`.'),
  binaries: () => z.array(binary()).describe('More binaries. An entry named as `binary_name` adjusts the main one.'),
}
