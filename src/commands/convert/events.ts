import * as z from 'zod'

/** The lines that the converter prints. `converter/event/event.go` has the other side. */
export const progressSchema = z.object({
  event: z.literal('progress'),
  phase: z.string(),
  item: z.string(),
  doneBytes: z.number(),
  totalBytes: z.number(),
  secondsLeft: z.number().nullable(),
})

export const failureSchema = z.object({
  event: z.literal('error'),
  kind: z.enum(['usage', 'machine', 'source', 'check', 'other']),
  message: z.string(),
  fix: z.string(),
})

/** Go writes an empty list as null. */
function list<T>(item: z.ZodType<T>) {
  return z
    .array(item)
    .nullable()
    .transform((items) => items ?? [])
}

const database = z.object({
  path: z.string(),
  sourcePath: z.string(),
  sourceBackend: z.string(),
  keys: z.number(),
  bytes: z.number(),
})

export const conversionSchema = z.object({
  resumed: z.boolean(),
  databases: list(database),
  copied: list(z.object({ path: z.string(), files: z.number(), bytes: z.number() })),
  config: list(z.object({ file: z.string(), line: z.string() })),
  warnings: list(z.string()),
})

/** What `unpack` and `pack` went through. */
export const archiveSchema = z.object({ entries: z.number(), bytes: z.number() })

/** `totalBytes` is 0 where the size is not known. */
export type PhaseProgress = Omit<z.infer<typeof progressSchema>, 'event'>
export type DataConversion = z.infer<typeof conversionSchema>
