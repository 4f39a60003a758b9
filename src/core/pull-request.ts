import type { Env } from './context.js'

/** A merge queue also runs pull requests that are not merged yet, and may still reject them. */
export function isPullRequest(env: Env): boolean {
  const event = env.GITHUB_EVENT_NAME ?? ''
  return event.startsWith('pull_request') || event === 'merge_group'
}
