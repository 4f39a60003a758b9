import * as z from 'zod'

/** The gateway writes 64-bit numbers as strings. */
export const heightSchema = z
  .union([z.string().regex(/^\d{1,15}$/), z.int().nonnegative()])
  .transform((value) => Number(value))

/** In milliseconds. */
export const timeSchema = z.string().transform(Date.parse).pipe(z.number())

/** Proto3 leaves out, or empties, a string that is not set. */
export const optionalText = z.string().catch('')

export const upgradePlanSchema = z.object({ name: z.string().min(1), height: heightSchema, info: optionalText })
