import * as z from 'zod'
import { buildTag, environment, perPlatform, repositoryPath, sha256, template } from './fields.js'

const EXAMPLE_ARCHIVE = {
  name: 'libprover.a',
  url: 'https://example.com/libprover.{{HOST_ARCH}}.a',
  sha256: { amd64: '9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08' },
}

/** `[build.upstream]` */
export const upstreamTable = () =>
  z.strictObject({
    mode: z.enum(['auto', 'required', 'off']).meta({
      description: "`required` fails when upstream's build cannot be observed. `off` uses the recipe alone.",
      byDefault: '`auto`',
      example: 'required',
    }),
    make_target: template.regex(/^[^-=\s][^=\s]*$/, 'expected one target, such as "build-node"').meta({
      description: 'The target that builds the binary.',
      byDefault: '`install`, then `build`',
      example: 'build-node',
    }),
    make_directory: repositoryPath.meta({
      description: "The Makefile's folder.",
      byDefault: 'that of the compile, else of go.mod, else the root',
      example: 'protocol',
    }),
    make_variables: environment.meta({
      description: "Variables for make's command line.",
      byDefault: 'none',
      example: { ENV: 'mainnet' },
    }),
    without_tags: z.array(buildTag).meta({
      description: "Build tags of upstream's to leave out.",
      byDefault: 'none',
      example: ['rocksdb'],
    }),
  })

const archive = () =>
  z.strictObject({
    name: z
      .string()
      .regex(/^lib[\w.+-]+\.a$/, 'expected the name that the linker looks for, such as libprover.a for -lprover')
      .meta({ description: 'The file name that the linker looks for.', example: EXAMPLE_ARCHIVE.name }),
    url: z
      .union([template, perPlatform(template)])
      .meta({ description: 'The archive, or a table of them by platform.', example: EXAMPLE_ARCHIVE.url }),
    sha256: perPlatform(sha256).meta({ description: 'Its checksum by platform.', example: EXAMPLE_ARCHIVE.sha256 }),
  })

const library = () =>
  z.strictObject({
    enabled: z.boolean().meta({
      description: '`false` for a library in go.mod that the binary does not link.',
      byDefault: '`true`',
      example: false,
    }),
    tag: buildTag.meta({
      description: 'The build tag that selects the archives. With one, only a static binary gets the tag and archives.',
      byDefault: 'none',
      example: 'muslc',
    }),
    packages: z
      .array(z.string().regex(/^[a-z0-9][a-z0-9.+_-]*$/, "expected a package's name, such as libgmp-dev"))
      .meta({
        description: "Packages to install in the builder, for the target's architecture.",
        byDefault: 'none',
        example: ['libgmp-dev'],
      }),
    archives: z
      .array(archive())
      .meta({ description: 'Static archives.', byDefault: 'none', example: [EXAMPLE_ARCHIVE] }),
  })

/** `[libraries.<name>]` */
export const librariesTable = () =>
  z
    .record(
      z.string().regex(/^(?!wasmvm$)[\w-]+$/, 'a name has letters, digits, _ and -; wasmvm has the table [wasmvm]'),
      library().partial(),
    )
    .meta({
      description: 'Native libraries, by name. The name of one that chainbake knows changes that one.',
      byDefault: 'those of go.mod that [chainbake knows](../upstream.md#native-libraries)',
      example: { gmp: { packages: ['libgmp-dev'] } },
    })
