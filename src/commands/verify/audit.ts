/** Only `wrong` fails the audit. The reader decides whether `absent` and `unverified` are acceptable. */
export type Status = 'ok' | 'wrong' | 'absent' | 'unverified'

export interface Finding {
  topic: 'platform' | 'binary' | 'source' | 'sbom' | 'provenance' | 'signature' | 'rebuild' | 'node'
  status: Status
  message: string
}

/** What an image says of itself. */
export interface Source {
  repository?: string
  version?: string
  commit?: string
}

export interface PlatformAudit {
  platform: string
  digest: string
  source: Source
  /** Where its SBOM was written, if that was asked for. */
  sbomFile?: string
  findings: Finding[]
}

/** What `verify --json` prints. */
export interface Audit {
  schema: 1
  image: string
  digest: string
  /** Whether nothing was found wrong. */
  ok: boolean
  /** The expected repository, as OWNER/REPO, if its signature of this digest was verified. */
  signedBy?: string
  platforms: PlatformAudit[]
  /** The findings that are not about one platform. */
  findings: Finding[]
}

export function findingsOf(audit: Pick<Audit, 'platforms' | 'findings'>): Finding[] {
  return [...audit.platforms.flatMap((platform) => platform.findings), ...audit.findings]
}

/** Makes findings of one topic. */
export function findingsAbout(topic: Finding['topic']): (status: Status, message: string) => Finding {
  return (status, message) => ({ topic, status, message })
}
