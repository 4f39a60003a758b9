import * as z from 'zod'
import { parseSize, SIZE_HINT } from '../../core/size.js'
import { timeLimit } from './duration.js'

export const ARCHIVE_FORMATS = ['tar', 'tar.gz', 'tar.lz4', 'tar.zst', 'zip'] as const

export type ArchiveFormat = (typeof ARCHIVE_FORMATS)[number]

/** The most that an archive may unpack to. */
export interface ArchiveLimits {
  maxBytes: number
  maxEntries: number
}

/** Enough for an archive node, whose goleveldb has a file for each 2 MB. */
export const ARCHIVE_LIMITS: ArchiveLimits = { maxBytes: 10e12, maxEntries: 10_000_000 }

export const SNAPSHOT_DEFAULTS = { format: 'tar.lz4', timeout: 2 * 86400 } as const

const HOST_HINT = 'expected a host such as "example.org", "*.example.org" or "example.org:8443", with no scheme or path'

/** The name is spelled as a URL spells it, so that the two can be compared. */
function parseHost(text: string): { name: string; port?: number; isWildcard: boolean } | undefined {
  const [, wildcard, name, port] = /^(\*\.)?([\p{L}\p{N}_.-]+|\[[\da-f:.]+\])(?::(\d+))?$/iu.exec(text.trim()) ?? []
  const address = `http://${name}:${port ?? 80}`
  if (!name || name.startsWith('.') || !URL.canParse(address)) return undefined
  return { name: new URL(address).hostname, port: port ? Number(port) : undefined, isWildcard: Boolean(wildcard) }
}

/** A host without a port allows only the default port of HTTP and of HTTPS. */
export function isListedHost(url: URL, hosts: string[]): boolean {
  const defaultPort = url.protocol === 'https:' ? 443 : 80
  const port = Number(url.port || defaultPort)
  return hosts.some((text) => {
    const host = parseHost(text)
    if (!host || (host.port ?? defaultPort) !== port) return false
    return host.isWildcard ? url.hostname.endsWith(`.${host.name}`) : url.hostname === host.name
  })
}

export const snapshotsTable = () =>
  z.strictObject({
    enabled: z
      .boolean()
      .optional()
      .meta({
        description: 'Take jobs that name a `url`.',
        byDefault: '`false`',
        example: true,
        exampleNeeds: { serve: { snapshots: { hosts: ['example.org'] } } },
      }),
    hosts: z
      .array(z.string().refine(parseHost, HOST_HINT))
      .optional()
      .meta({
        description: 'The only hosts to download from, also after a redirect. Name a port that is not the default.',
        byDefault: 'none',
        example: ['snapshots.example.org', '*.cdn.example.org', 'files.internal:8080'],
      }),
    folder: z.string().min(1).optional().meta({
      description: 'The folder of the results, and of the work on them. A result is never removed.',
      byDefault: '`snapshots` in the state folder',
      example: '/srv/snapshots',
    }),
    format: z
      .enum([...ARCHIVE_FORMATS, 'folder'])
      .optional()
      .meta({ description: "The results' format.", byDefault: '`"tar.lz4"`', example: 'tar.zst' }),
    max_size: z
      .string(SIZE_HINT)
      .refine(parseSize, SIZE_HINT)
      .transform(parseSize)
      .optional()
      .meta({ description: 'The most that an archive may unpack to.', byDefault: '`"10TB"`', example: '500GB' }),
    max_entries: z.int().positive().optional().meta({
      description: 'The most files and folders that an archive may have.',
      byDefault: '`10000000`',
      example: 500_000,
    }),
    timeout: timeLimit()
      .optional()
      .meta({ description: 'In place of `job_timeout`, for these jobs.', byDefault: '`"2d"`', example: '12h' }),
  })

export type SnapshotsTable = z.output<ReturnType<typeof snapshotsTable>>
