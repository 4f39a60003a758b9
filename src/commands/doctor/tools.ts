import type { Context } from '../../core/context.js'
import { kindOf } from '../../core/errors.js'
import { type RunResult, run } from '../../core/process.js'
import { compareVersions } from '../../model/version/order.js'
import type { Diagnosis } from './diagnosis.js'

/** The first that takes settings from the environment, which is how it gets its logins. */
const MIN_GIT = '2.31'
const TIMEOUT_MS = 30_000

/** Undefined when the program is not installed. */
async function runIfInstalled(context: Context, program: string, args: string[]): Promise<RunResult | undefined> {
  try {
    return await run(context, program, args, { timeoutMs: TIMEOUT_MS })
  } catch (error) {
    if (kindOf(error) === 'machine') return undefined
    throw error
  }
}

export async function checkGit(context: Context): Promise<Diagnosis> {
  const check = 'git'
  const fix = `install git ${MIN_GIT} or later, and put it on PATH`
  const result = await runIfInstalled(context, 'git', ['version'])
  const version = /\d+(\.\d+)+/.exec(result?.stdout ?? '')?.[0]
  if (!version) return { check, status: 'broken', detail: result?.stderr.trim() || 'not found', fix }
  if (compareVersions(version, MIN_GIT) < 0) return { check, status: 'broken', detail: `${version} is too old`, fix }
  return { check, status: 'ok', detail: version }
}

export interface DockerState {
  diagnosis: Diagnosis
  /** Where a running engine keeps its data. */
  dataFolder?: string
}

/** A missing engine is only a warning: the builder's check shows whether one is needed. */
export async function checkDocker(context: Context): Promise<DockerState> {
  const check = 'docker'
  const result = await runIfInstalled(context, 'docker', ['info', '--format', '{{.ServerVersion}} {{.DockerRootDir}}'])
  if (!result) {
    const fix = 'install Docker and its buildx plugin: https://docs.docker.com/engine/install/'
    return { diagnosis: { check, status: 'broken', detail: 'not found', fix } }
  }
  const [, version, dataFolder] = /^(\S+) (.*)/.exec(result.stdout) ?? []
  if (version) return { diagnosis: { check, status: 'ok', detail: `engine ${version}` }, dataFolder }
  const denied = /permission denied/i.test(result.stderr)
  const detail = `${denied ? 'this user may not use the engine' : 'no engine answers'}; a remote builder needs none`
  const fix = denied
    ? 'run "sudo usermod -aG docker $USER" and log in again, or use rootless Docker'
    : 'start Docker, or check DOCKER_HOST and "docker context ls"'
  return { diagnosis: { check, status: 'warning', detail, fix } }
}
