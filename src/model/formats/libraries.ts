import * as z from 'zod'
import { platformSchema, sha256 } from './spec-fields.js'

const archive = z.object({
  /** The file names under which the linker finds it. `{machine}` stands for HOST_ARCH. */
  names: z.array(z.string().regex(/^\w[\w.+{}-]*$/)).min(1),
  /** One for each planned platform. Plan adds a checksum that is missing, unless it is told not to pin. */
  files: z.partialRecord(platformSchema, z.object({ url: z.string(), sha256: sha256.optional() })),
  /** The URL of the release's own list of checksums, if it has one. */
  checksums: z.string().optional(),
})

/** A library of C or Rust code that a Go module links through cgo. */
export const linkedLibrarySchema = z.object({
  name: z.string(),
  /** Empty where the module's own shared library is linked, or the recipe's steps bring the archives. */
  archives: z.array(archive),
  /** Its archives hide any files of the same names in the module, which may be Git LFS pointers. */
  hidesModuleFiles: z.boolean().optional(),
  /** The builder's packages that it needs, for the target's architecture. */
  packages: z.array(z.string().regex(/^[a-z0-9][a-z0-9.+_-]*$/)),
})

export type LinkedLibrary = z.infer<typeof linkedLibrarySchema>
export type LibraryArchive = z.infer<typeof archive>
