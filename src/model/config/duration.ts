import * as z from 'zod'

const SECONDS = { s: 1, m: 60, h: 3600, d: 86400 }

/** Gives seconds. */
export const duration = () =>
  z
    .string()
    .regex(/^\d+[smhd]$/, 'expected a duration such as "90s", "15m", "6h" or "1d"')
    .transform((text) => Number.parseInt(text, 10) * SECONDS[text.at(-1) as keyof typeof SECONDS])

/** A job's. */
export const timeLimit = () =>
  duration().refine((seconds) => seconds > 0 && seconds <= 7 * SECONDS.d, 'expected a duration from "1s" to "7d"')
