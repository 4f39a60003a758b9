import * as z from 'zod'
import { parsePlatform, unknownPlatform } from '../../core/platform.js'
import { templateFault } from './template.js'

/** Text that `faultOf` finds nothing wrong with. */
export function checked(faultOf: (text: string) => string | undefined) {
  return z.string().superRefine((text, context) => {
    const message = faultOf(text)
    if (message) context.addIssue({ code: 'custom', message })
  })
}

export const template = checked(templateFault)
export const templates = z.array(template)

/** People write `CGO_ENABLED = 0`. A fraction is refused, because 1.20 would lose its zero. */
export const scalar = z.union([template, z.int().transform(String), z.boolean().transform(String)])

export const identifier = z.string().regex(/^[A-Za-z_]\w*$/, 'a name has letters, digits and _, and no digit first')
export const environment = z.record(identifier, scalar)
export const libc = z.enum(['glibc', 'musl'])
export const binaryName = z.string().regex(/^\w[\w.+-]*$/, "expected a file's name, such as gaiad, without a folder")
export const buildTag = z
  .string()
  .regex(/^[\w.]+$/, 'a build tag has letters, digits, _ and . only; list each tag separately')

export const sha256 = z
  .string()
  .regex(/^(sha256:)?[0-9a-fA-F]{64}$/, 'expected a SHA-256 checksum of 64 hexadecimal digits')
  .transform((text) => text.replace('sha256:', '').toLowerCase())

export const repositoryPath = checked((path) => {
  const isInvalid = path.startsWith('/') || path.includes('\\') || path.split('/').includes('..')
  return isInvalid ? 'expected a path inside the repository, with forward slashes' : undefined
})

/** A table by platform, in any of its spellings. */
export function perPlatform<T>(value: z.ZodType<T>) {
  const key = checked((text) => (parsePlatform(text) ? undefined : unknownPlatform(text)))
  return z.record(key, value).transform((table) => {
    const entries = Object.entries(table).map(([name, entry]) => [parsePlatform(name) ?? name, entry] as const)
    return Object.fromEntries(entries)
  })
}

function globFault(glob: string): string | undefined {
  const rest = glob.replace(/\[[!^]?[^[\]]+\]/g, '')
  if (/[[\]]/.test(rest)) return `${JSON.stringify(glob)} has an unmatched or empty [ ]; a set is written [abc]`
  if (/^\^|\\|\$$/.test(rest))
    return `${JSON.stringify(glob)} is a regular expression; write a glob with *, ? and [abc]`
  return undefined
}

/** The comma in `{a,b}` belongs to its glob. */
function splitGlobs(value: string | string[]): string[] {
  const list = typeof value === 'string' ? value.split(/\n|,(?![^{}]*\})/) : value
  return list.map((glob) => glob.trim()).filter(Boolean)
}

export const globs = z
  .union([z.string(), z.array(z.string())])
  .transform(splitGlobs)
  .superRefine((list, context) => {
    for (const message of list.map(globFault)) if (message) context.addIssue({ code: 'custom', message })
  })
