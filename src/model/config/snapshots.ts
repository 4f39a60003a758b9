export const ARCHIVE_FORMATS = ['tar', 'tar.gz', 'tar.lz4', 'tar.zst', 'zip'] as const

export type ArchiveFormat = (typeof ARCHIVE_FORMATS)[number]

/** The most that an archive may unpack to. */
export interface ArchiveLimits {
  maxBytes: number
  maxEntries: number
}

/** Enough for an archive node, whose goleveldb has a file for each 2 MB. */
export const ARCHIVE_LIMITS: ArchiveLimits = { maxBytes: 10e12, maxEntries: 10_000_000 }
