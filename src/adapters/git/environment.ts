import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Context, Env } from '../../core/context.js'
import { networkTimeoutMs } from '../../core/retry.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { allGitCredentials, sshCredentials } from './credentials.js'

// A server can take a long time to prepare a pack.
const STALL_TIMEOUTS = 2

/** Set when chainbake runs in a git hook, where they would point every command at the user's repository. */
const REPOSITORY_VARIABLES = [
  'GIT_ALTERNATE_OBJECT_DIRECTORIES',
  'GIT_COMMON_DIR',
  'GIT_DIR',
  'GIT_INDEX_FILE',
  'GIT_OBJECT_DIRECTORY',
  'GIT_PREFIX',
  'GIT_SHALLOW_FILE',
  'GIT_WORK_TREE',
]

/** Adds to the settings that the user passes the same way. */
export function withGitConfig(env: Env, settings: [key: string, value: string][]): Env {
  const first = Number(env.GIT_CONFIG_COUNT) || 0
  const entries = settings.flatMap(([key, value], index) => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ])
  return { ...env, ...Object.fromEntries(entries), GIT_CONFIG_COUNT: String(first + settings.length) }
}

/** For every git call: English messages, no prompts, and nothing left running in the background. */
export function gitEnvironment(env: Env): Env {
  const quiet = {
    GIT_HTTP_LOW_SPEED_LIMIT: '1',
    GIT_HTTP_LOW_SPEED_TIME: String(Math.ceil((networkTimeoutMs(env) * STALL_TIMEOUTS) / 1000)),
    ...env,
    ...Object.fromEntries(REPOSITORY_VARIABLES.map((name) => [name, undefined])),
    LC_ALL: 'C',
    GIT_TERMINAL_PROMPT: '0',
    GIT_ASKPASS: '',
    GCM_INTERACTIVE: 'never',
    // Unlike BatchMode, this does not change the user's own ssh command.
    SSH_ASKPASS: 'false',
    SSH_ASKPASS_REQUIRE: 'force',
    GIT_LITERAL_PATHSPECS: '1',
    GIT_OPTIONAL_LOCKS: '0',
    GIT_LFS_SKIP_SMUDGE: '1',
  }
  return withGitConfig(quiet, [
    ['gc.auto', '0'],
    ['maintenance.auto', 'false'],
    ['core.hooksPath', '/dev/null'],
  ])
}

/**
 * Each token is offered by a credential helper for its own origin. Git asks again after a redirect, but it would
 * send an `extraHeader` on to the new host. The empty helper drops the user's own, which might store the token.
 */
function withTokens(env: Env): Env {
  const variables = { ...env }
  const settings: [string, string][] = []
  for (const [index, [origin, { username, password }]] of [...allGitCredentials(env)].entries()) {
    const name = `CHAINBAKE_GIT_LOGIN_${index}`
    variables[name] = `username=${username}\npassword=${password}`
    settings.push(
      [`credential.${origin}.helper`, ''],
      [`credential.${origin}.helper`, `!f() { test "$1" != get || printf '%s\\n' "$${name}"; }; f`],
    )
  }
  return withGitConfig(variables, settings)
}

/** Gives `work` a context in which git can log in. An SSH key is on disk only while it runs. */
export async function withGitLogins<T>(context: Context, work: (context: Context) => Promise<T>): Promise<T> {
  const env = withTokens(context.env)
  const { key, knownHosts } = sshCredentials(env)
  if (!key && !knownHosts) return work({ ...context, env })
  return withTemporaryFolder(context, async (folder) => {
    const command = [env.GIT_SSH_COMMAND || 'ssh']
    if (key) {
      await writeFile(join(folder, 'key'), key, { mode: 0o600 })
      command.push('-i "$CHAINBAKE_SSH_FOLDER/key" -o IdentitiesOnly=yes')
    }
    if (knownHosts) {
      await writeFile(join(folder, 'known_hosts'), knownHosts)
      command.push('-o "UserKnownHostsFile=\\"$CHAINBAKE_SSH_FOLDER/known_hosts\\"" -o StrictHostKeyChecking=yes')
    }
    return work({ ...context, env: { ...env, CHAINBAKE_SSH_FOLDER: folder, GIT_SSH_COMMAND: command.join(' ') } })
  })
}
