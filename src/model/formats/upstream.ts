import * as z from 'zod'
import { identifier, text } from './spec-fields.js'

/** One `go build` or `go install` of upstream's own build. */
const goCall = z.object({
  /** Where it runs, from the repository's root. */
  directory: z.string(),
  /** The main package's folder, from the repository's root. */
  package: z.string(),
  tags: z.array(z.string()),
  /** The `-X` values, by name. */
  variables: z.record(z.string(), z.string()),
  /** The other words of `-ldflags`. */
  linkerFlags: z.array(z.string()),
  /** The other flags that can change the binary, such as `-gcflags=…`. */
  flags: z.array(z.string()),
  /** The variables of Go's environment that it sets, such as CGO_ENABLED. */
  env: z.record(identifier, z.string()),
})

export const linkerVariableSchema = z.object({ name: z.string(), value: text })

/** How chainbake compiles one binary: upstream's call, with the recipe and the flavours on top. */
const binaryCompile = z.object({
  name: z.string().regex(/^\w[\w.+-]*$/),
  /** The command or file that `call` comes from, such as `make install`. Both are unset if none was found. */
  from: z.string().optional(),
  call: goCall.optional(),
  /** Where `go build` runs, from the repository's root. `package` is relative to it. */
  directory: z.string(),
  package: z.string(),
  tags: z.array(z.string()),
  flags: z.array(z.string()),
  linkerFlags: text,
  linkerVariables: z.array(linkerVariableSchema),
  env: z.record(identifier, z.string()),
})

/** What a leg learned from upstream's build, and what it compiled as a result. */
export const observationSchema = z.object({ cgo: z.boolean(), binaries: z.array(binaryCompile) })

/** How a leg is to observe upstream's build. */
export const upstreamSchema = z.object({
  /** Fail when nothing can be observed. */
  required: z.boolean(),
  /** Unset when there is no Makefile. `directory` is from the repository's root; the targets are tried in order. */
  make: z
    .object({ directory: z.string(), targets: z.array(z.string()), variables: z.record(identifier, text) })
    .optional(),
  /** The path of goreleaser's file, if there is one. */
  goreleaser: z.string().optional(),
  /** The import path of the main module, and its folder. */
  module: z.object({ path: z.string(), directory: z.string() }),
  /** The version as the binary is to report it. */
  version: z.string(),
  /** What the recipe itself says. It wins over upstream's build, and chainbake's defaults do not. */
  recipe: z.object({
    cgo: z.boolean().optional(),
    linkerFlags: text.optional(),
    variables: z.array(z.string()),
    withoutVariables: z.array(z.string()),
    withoutTags: z.array(z.string()),
    /** The binaries whose package it names. */
    packagesOf: z.array(z.string()),
  }),
  /** The `-X` constants that the Makefile's text has and the recipe lacks. They matter if nothing is observed. */
  unsetConstants: z.array(z.string()),
  failOnUnsetConstants: z.boolean(),
  /** Never in a plan. The leg adds it, so the image's own spec has it, and a rebuild does not observe again. */
  observation: observationSchema.optional(),
})

export type GoCall = z.infer<typeof goCall>
export type BinaryCompile = z.infer<typeof binaryCompile>
export type Observation = z.infer<typeof observationSchema>
export type UpstreamSettings = z.infer<typeof upstreamSchema>
