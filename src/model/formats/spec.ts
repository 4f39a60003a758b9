import * as z from 'zod'
import { checksSchema } from './checks.js'
import { linkedLibrarySchema } from './libraries.js'
import { identifier, imageName, platformSchema, script, sha256, text } from './spec-fields.js'
import { type Observation, upstreamSchema } from './upstream.js'

export { platformSchema }

export const digestSchema = z.string().regex(/^sha256:[0-9a-f]{64}$/)
export const GO_MODULE_PATH = /^[\w.~/-]+$/

const libc = z.enum(['glibc', 'musl'])

export type Text = z.infer<typeof text>
export type ScriptText = z.infer<typeof script>

const source = z.object({
  /** A git URL without credentials, or the absolute path of a folder. */
  location: z.string(),
  /** A folder is built as it stands, with its uncommitted changes. */
  kind: z.enum(['git', 'folder']),
  /** Empty for a folder outside git. */
  commit: z.string().regex(/^([0-9a-f]{40}|[0-9a-f]{64}|)$/),
  /** Set when the version is a git tag. */
  tag: z.string().optional(),
  /** The commit's time in seconds, and so every timestamp in the image. */
  epoch: z.int().nonnegative(),
  /** The paths of the git submodules to fetch. Unset means all. */
  submodules: z.array(z.string()).optional(),
})

const wasmvm = z.object({
  /** The path that the code imports; a replace may have put a fork behind it. */
  importPath: z.string(),
  /** The version that the linked library must report, without the `v`; unset when that cannot be known. */
  libraryVersion: z.string().optional(),
  /** For a static link. A dynamic one uses the shared library in the module. */
  archive: z
    .discriminatedUnion('from', [
      /** Generator 1 only. Later specs have a release's archive in `libraries`. */
      z.object({
        from: z.literal('release'),
        /** The folder URL that holds `libwasmvm_muslc.<machine>.a` and `checksums.txt`. */
        url: z.string(),
        /** By machine name. One that is missing is looked up in `checksums.txt` during the build. */
        sha256: z.record(z.string(), sha256),
      }),
      /** `path` is relative to the module's folder, and may end in `.xz` or `.gz`. */
      z.object({ from: z.literal('module'), path: text }),
    ])
    .optional(),
})

const go = z.object({
  kind: z.literal('go'),
  /** The official image whose Go replaces that of `builder.image`, when the two differ. */
  toolchainImage: imageName,
  /** The lowest Go that go.mod accepts, such as `1.25.7`. */
  minimum: z.string(),
  cgo: z.boolean(),
  tags: z.array(z.string()),
  /** More arguments for `go build`. */
  flags: z.array(z.string()),
  /** `-ldflags` without the `-X` entries, quoted as `go build` reads it. */
  linkerFlags: text,
  /** `ifMissing` says what a variable that the code lacks amounts to. */
  linkerVariables: z.array(z.object({ name: z.string(), value: text, ifMissing: z.enum(['ignore', 'warn', 'fail']) })),
  wasmvm: wasmvm.optional(),
  /** By path, the versions that the binary records for the chain's own modules, so that the SBOM has them. */
  moduleVersions: z.record(z.string().regex(GO_MODULE_PATH), z.string().regex(/^v[\w.-]+$/)).optional(),
  /** GOPRIVATE patterns. The credentials for their hosts become secret mounts. */
  privateModules: z.array(z.string()),
  libraries: z.array(linkedLibrarySchema).optional(),
  /** With this, `cgo`, `tags` and the flags above are only what the recipe and the defaults say. */
  upstream: upstreamSchema.optional(),
})

const rust = z.object({
  kind: z.literal('rust'),
  /** More arguments for `cargo build --release`. */
  flags: z.array(z.string()),
  /** An official Go image whose toolchain is added, for a command that needs both. */
  goImage: imageName.optional(),
  /** What that Go links. It is always the shared library. */
  wasmvm: wasmvm.optional(),
})

const download = z.object({
  kind: z.literal('download'),
  /** An archive is unpacked into the working folder; any other file lands there under the first binary's name. */
  files: z.partialRecord(platformSchema, z.object({ url: z.string(), sha256 })),
})

/** Only `preBuild` and `command` run, in whatever builder image the recipe names. */
const custom = z.object({ kind: z.literal('custom') })

/** The source's own Dockerfile makes the image. Of `runtime`, only the labels apply. */
const dockerfile = z.object({
  kind: z.literal('dockerfile'),
  /** Relative to the repository's root, as is `context`. */
  path: z.string(),
  context: z.string(),
  target: z.string().optional(),
  args: z.record(z.string(), text),
})

const step = z.discriminatedUnion('instruction', [
  z.object({ instruction: z.literal('RUN'), command: script }),
  z.object({ instruction: z.literal('ADD'), source: text, dest: text, sha256: sha256.optional() }),
  /** `source` is a path in the repository. */
  z.object({ instruction: z.literal('COPY'), source: text, dest: text }),
  z.object({ instruction: z.literal('ENV'), name: identifier, value: text }),
])

/**
 * All that decides an image's content, for every platform: a recipe with its version, flavours and pins filled in.
 * Legs build from it alone, and each image carries its own for rebuilds, so old ones must always parse.
 */
export const buildSpecSchema = z.object({
  schema: z.literal(1),
  /** The version of the generator that turns this spec into an image. Absent means 1. */
  generator: z.int().positive().optional(),
  recipe: z.string(),
  version: z.string(),
  source,
  builder: z.object({
    image: imageName,
    /** musl stands for Alpine and apk, glibc for Debian and apt. */
    libc,
    /** Run before the source is there. */
    install: z.array(script),
    /** The absolute path of the source. Variables and `preBuild` run here. */
    root: z.string(),
    /** Where the compile runs, relative to `root`. */
    directory: z.string(),
    /** Set for the compile, after the defaults. */
    env: z.record(identifier, text),
    /** Run the builder as the target platform instead of cross-compiling. */
    emulate: z.boolean(),
  }),
  /** Only those in use, each after the ones that it refers to. */
  variables: z.record(identifier, z.union([z.object({ value: z.string() }), z.object({ shell: script })])),
  preBuild: z.array(step),
  method: z.discriminatedUnion('kind', [go, rust, download, custom, dockerfile]),
  /** Replaces the method's own compile command. */
  command: script.optional(),
  /** What the checks hold each binary to; `any` where the recipe has no say in the link. */
  linkage: z.enum(['static', 'dynamic', 'any']),
  /** The first is the main one. */
  binaries: z
    .array(
      z.object({
        name: z.string().regex(/^\w[\w.+-]*$/),
        /** A Go package or a cargo binary target. */
        package: z.string().optional(),
        /**
         * Where the build leaves it: a path or glob, absolute or relative to `builder.directory`.
         * Unset means the method's usual place: /go/bin, cargo's target folder, or the working folder.
         */
        path: text.optional(),
        /** Its absolute path in the image. */
        dest: z.string(),
      }),
    )
    .min(1),
  /** More to copy out of the builder. `source` is like a binary's `path`; a `dest` ending in `/` is a folder. */
  files: z.array(z.object({ source: text, dest: text })),
  runtime: z.object({
    /** An image name, or `scratch`. */
    image: imageName,
    /** Gives the CA bundle if `image` has none. */
    caBundleImage: imageName.optional(),
    /** The node's own folder, which the image has and its user owns. Generator 1 ignores it. */
    nodeHome: z.string().startsWith('/').optional(),
    user: z.object({ name: z.string().regex(/^[a-z_][\w-]*$/i), uid: z.int(), gid: z.int(), home: z.string() }),
    entrypoint: z.array(z.string()),
    cmd: z.array(z.string()),
    env: z.record(identifier, text),
    ports: z.array(z.string().regex(/^\d+(\/(tcp|udp))?$/)),
    labels: z.record(z.string(), text),
  }),
  checks: checksSchema,
  /** The digest of each image named above. Empty when unpinned. */
  pins: z.record(imageName, digestSchema),
})

export type BuildSpec = z.infer<typeof buildSpecSchema>
export type Method<Kind extends BuildSpec['method']['kind']> = Extract<BuildSpec['method'], { kind: Kind }>

/** The image that Go comes from, if the build has Go. */
export function goImageOf({ method }: BuildSpec): string | undefined {
  if (method.kind === 'go') return method.toolchainImage
  return method.kind === 'rust' ? method.goImage : undefined
}

/** What the leg learned from upstream's build. Only the spec in an image has it. */
export function observationIn({ method }: BuildSpec): Observation | undefined {
  return method.kind === 'go' ? method.upstream?.observation : undefined
}

/** Without an observation, this gives the spec as it was planned. */
export function withObservation(spec: BuildSpec, observation: Observation | undefined): BuildSpec {
  const { method } = spec
  if (method.kind !== 'go' || !method.upstream) return spec
  return { ...spec, method: { ...method, upstream: { ...method.upstream, observation } } }
}

/** The wasmvm that the build links, if any. */
export function wasmvmOf({ method }: Pick<BuildSpec, 'method'>): Method<'go'>['wasmvm'] {
  return 'wasmvm' in method ? method.wasmvm : undefined
}

/** The images that a spec pulls: those that run on the build platform, on the target, or only give files. */
export function baseImagesOf(spec: BuildSpec): { builder: string[]; target: string[]; files: string[] } {
  const { builder, method, runtime, checks } = spec
  const hasBase = method.kind !== 'dockerfile' && runtime.image !== 'scratch'
  return {
    builder: [...new Set([builder.image, goImageOf(spec) ?? builder.image])],
    target: [...(hasBase ? [runtime.image] : []), checks.shellImage],
    files: runtime.caBundleImage === undefined ? [] : [runtime.caBundleImage],
  }
}
