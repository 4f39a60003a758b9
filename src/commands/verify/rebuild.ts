import { isOnLoopback } from '../../adapters/registry/reference.js'
import { IMAGE_KEYS } from '../../core/annotations.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { isLoopback } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { parsePlatform } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import { type BuildSpec, baseImagesOf, buildSpecSchema } from '../../model/formats/spec.js'
import { normaliseRepo } from '../../model/recipe/repo.js'
import { type Finding, findingsAbout } from './audit.js'

const GIT_LOGINS = ['CHAINBAKE_GIT_AUTH', 'CHAINBAKE_SSH_KEY', 'GH_PAT', 'GH_TOKEN', 'GITHUB_TOKEN', 'SSH_AUTH_SOCK']

const finding = findingsAbout('rebuild')

export function recordedSpec(labels: Record<string, string>): BuildSpec | undefined {
  return parseJson(labels[IMAGE_KEYS.spec] ?? '', buildSpecSchema)
}

/**
 * Whoever pushed the image chose its source and the commands that get to read it. So a source on this machine, or one
 * that needs the user's login, is used only if the user names it too.
 */
export function contextForSource(context: Context, { source }: BuildSpec, repo: string | undefined): Context {
  const location = JSON.stringify(source.location)
  if (repo !== undefined) {
    const named = normaliseRepo(repo, context.cwd)
    if (named.location === source.location && named.kind === source.kind) return context
    throw new ChainbakeError('usage', `the image was built from ${location}, which is not what --repo names`)
  }
  const url = source.kind === 'git' ? URL.parse(source.location) : null
  if (url?.protocol === 'https:' && !isLoopback(url.hostname)) {
    const env = Object.entries(context.env).filter(([name]) => !GIT_LOGINS.includes(name))
    return { ...context, env: Object.fromEntries(env) }
  }
  throw new ChainbakeError(
    'usage',
    `the image says that it was built from ${location}; if its build may read that, name it with --repo`,
  )
}

/** A builder that is made for an image on loopback shares this machine's network, and so would the spec's steps. */
function requireRemoteBases(spec: BuildSpec): void {
  const bases = Object.values(baseImagesOf(spec)).flat()
  const local = bases.find(isOnLoopback)
  if (local === undefined) return
  throw new ChainbakeError(
    'usage',
    `the image says that it was built on ${JSON.stringify(local)}, on this machine; if its build may reach this machine's ports, name its source with --repo`,
  )
}

/** Steps that can change the binary. With any, the same digest does not show that only the source was used. */
function countCustomSteps({ builder, preBuild, command, variables }: BuildSpec): number {
  const shells = Object.values(variables).filter((variable) => 'shell' in variable)
  return builder.install.length + preBuild.length + shells.length + (command === undefined ? 0 : 1)
}

function causesOfDifference(spec: BuildSpec, builtOn: string | undefined, rebuiltOn: string): string {
  let cause = 'Either it is not what its source and recipe make, or a build tool has changed since.'
  if (builtOn !== undefined && builtOn !== rebuiltOn) {
    cause = `It was compiled on ${builtOn} and this builder is ${rebuiltOn}, which alone changes the digest: rebuild it on ${builtOn}.`
  }
  const isPinned = Object.keys(spec.pins).length > 0
  return isPinned ? cause : `${cause} Its base images were not pinned.`
}

/** Builds one platform again from the spec that it carries, and compares the manifest digests. */
export async function checkRebuild(
  context: Context,
  { config, repo }: { config: Config; repo?: string },
  image: { platform: string; digest: string; labels: Record<string, string> },
): Promise<Finding> {
  const spec = recordedSpec(image.labels)
  const platform = parsePlatform(image.platform)
  if (!spec || !platform) {
    return finding('wrong', 'it cannot be rebuilt: it records no build spec that this version of chainbake can read')
  }
  const scoped = contextForSource(context, spec, repo)
  if (repo === undefined) requireRemoteBases(spec)
  const { rebuildPlatform } = await import('../../pipeline/build/rebuild.js')
  const rebuilt = await context.log.group(`Rebuild ${platform} from ${spec.source.location}`, () =>
    rebuildPlatform(scoped, { config, spec, platform }),
  )
  const { location, commit } = spec.source
  const from = commit ? `a rebuild from ${location} at ${commit}` : `a rebuild from ${location}`
  if (rebuilt.digest !== image.digest) {
    const causes = causesOfDifference(spec, image.labels[IMAGE_KEYS.buildPlatform], rebuilt.buildPlatform)
    return finding('wrong', `${from} gives another digest, ${rebuilt.digest}. ${causes}`)
  }
  const same = `${from} gives the same digest`
  const steps = countCustomSteps(spec)
  if (steps === 0) return finding('ok', same)
  return finding('ok', `${same}; it ran the recipe's own steps (${steps}), which are in the label ${IMAGE_KEYS.spec}`)
}
