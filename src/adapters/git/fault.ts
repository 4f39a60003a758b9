import { ChainbakeError } from '../../core/errors.js'
import type { RunResult } from '../../core/process.js'
import { looksTransient } from '../../core/retry.js'
import { redact } from '../../core/secrets.js'

/** `refused` is a request that this server does not support. A simpler one may work. */
export type GitFault = 'transient' | 'access' | 'host-key' | 'refused'

const FAULTS: [GitFault, RegExp][] = [
  ['host-key', /Host key verification failed/],
  [
    'access',
    /Authentication failed|could not read (Username|Password)|Permission denied|(error:|HTTP) 40[134]\b|repository .*not found|does not appear to be a git repository/i,
  ],
  [
    'refused',
    /not our ref|unadvertised object|couldn't find remote ref|does not support|SSL certificate problem|certificate verification failed/i,
  ],
  [
    'transient',
    /unable to access|expected (flush|response end|')|bad line length|timed out|Could not resolve|Network is unreachable/i,
  ],
]

const ADVICE: Record<GitFault, string> = {
  transient: 'Check the address and the network, then try again.',
  access:
    'Check the URL. A private repository needs a login that can read it: HOST=TOKEN in CHAINBAKE_GIT_AUTH, or CHAINBAKE_SSH_KEY for an SSH URL.',
  'host-key': "Put the host's key in CHAINBAKE_SSH_KNOWN_HOSTS or ~/.ssh/known_hosts.",
  refused: '',
}

/** Git's own error message, on one line. */
export function gitMessage({ stderr, exceeded }: RunResult): string {
  if (exceeded) return exceeded === 'time' ? 'git timed out' : 'it is too large'
  const lines = stderr.split('\n').filter((line) => line.trim() && !/^(hint|warning):/i.test(line))
  const messages = lines.slice(0, 4).map((line) => line.replace(/^(fatal|error): |\.?\s*$/g, ''))
  return redact(messages.join('; ')).slice(0, 600) || 'git failed'
}

function faultOf({ stderr, exceeded }: RunResult): GitFault {
  if (exceeded === 'time') return 'transient'
  const known = FAULTS.find(([, pattern]) => pattern.test(stderr))
  if (known) return known[0]
  return looksTransient(stderr) ? 'transient' : 'refused'
}

export class GitError extends ChainbakeError {
  readonly fault: GitFault

  constructor(task: string, result: RunResult) {
    const fault = faultOf(result)
    super('source', redact(`cannot ${task}: ${gitMessage(result)}. ${ADVICE[fault]}`.trim()))
    this.fault = fault
  }
}
