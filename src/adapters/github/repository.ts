export interface Repository {
  owner: string
  repo: string
}

const NAME = /^(?:(?:\w+:\/\/)?(?:[^@/]+@)?([^:/]+)(?::\d+)?[:/])?([\w-]+)\/([\w.-]+?)(?:\.git)?\/?$/

/** OWNER/REPO, alone or at the end of an HTTPS or SSH address. */
export function parseRepository(text: string): (Repository & { host?: string }) | undefined {
  const [, host, owner, repo] = NAME.exec(text.trim()) ?? []
  return owner && repo ? { host: host?.toLowerCase(), owner, repo } : undefined
}
