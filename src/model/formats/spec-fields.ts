import * as z from 'zod'
import { PLATFORM_NAMES } from '../../core/platform.js'

export const platformSchema = z.enum(PLATFORM_NAMES)
export const sha256 = z.string().regex(/^[0-9a-f]{64}$/)
export const identifier = z.string().regex(/^[A-Za-z_]\w*$/)
export const imageName = z.string().regex(/^[a-zA-Z0-9][\w.:/@-]*$/)

/** Literal text, with holes for what only the build knows: HOST_ARCH, or a key of `variables`. */
export const text = z.union([z.string(), z.array(z.union([z.string(), z.object({ variable: identifier })]))])

/** `bare` says that the text around the hole already has the quotes that it needs. */
const scriptHole = z.object({ variable: identifier, bare: z.literal(true).optional() })

/** Shell source. Foreign text that is not plainly harmless is left as a hole, which never runs as code. */
export const script = z.union([z.string(), z.array(z.union([z.string(), scriptHole]))])
