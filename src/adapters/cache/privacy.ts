import { posix } from 'node:path'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import { streamRequest } from '../../core/http.js'
import { privateModulesOf } from '../../model/dockerfile/traits.js'
import type { PlannedImage } from '../../model/formats/plan.js'
import type { BuildSpec } from '../../model/formats/spec.js'
import { FORGES } from '../../model/recipe/repo.js'
import { submoduleSources } from '../git/submodule-sources.js'

const MAX_SUBMODULE_DEPTH = 5
const PRIVATE_MODULE_VARIABLES = ['GOPRIVATE', 'GONOPROXY', 'GONOSUMDB']
/** The host and path of a URL, or of git's `USER@HOST:PATH`. */
const GIT_ADDRESS = /^(?:\w+:\/\/)?(?:git@)?([\w.-]+)[:/](.+)$/
/** The part of each address in a text that names its login and host. */
const AUTHORITIES = /(?:\w:\/\/|\bgit@)([\w.@:${}-]*)/g

/**
 * The HTTPS address of a repository on a public host. A server that anyone in a company can read looks the same as one
 * that anyone in the world can, so no other host counts.
 */
function forgeUrl(address: string): string | undefined {
  const [, host = '', path] = GIT_ADDRESS.exec(address) ?? []
  return FORGES.includes(host) ? `https://${host}/${path}` : undefined
}

async function isReadableWithoutLogin(context: Context, url: string): Promise<boolean> {
  const headers = { 'git-protocol': 'version=2', 'user-agent': 'git/2.0 (chainbake)' }
  const options = { kind: 'source', headers, retries: 1 } as const
  const refs = `${url}/info/refs?service=git-upload-pack`
  const reply = await streamRequest(context, refs, options, async (head) => head)
  // A redirect to a login page also ends in 200.
  return reply.status === 200 && reply.headers['content-type'] === 'application/x-git-upload-pack-advertisement'
}

interface RepositoryAtCommit {
  address: string
  commit: string
  /** The paths of those that are fetched. Unset means all. */
  submodules?: string[]
}

async function whyRepositoryIsPrivate(
  context: Context,
  { address, commit, submodules }: RepositoryAtCommit,
  depth = 0,
): Promise<string | undefined> {
  const url = forgeUrl(address)
  if (!url) return `its source is not all on ${FORGES.join(', ')}`
  if (!(await isReadableWithoutLogin(context, url))) return `${url} could not be read without a login`
  if (submodules?.length === 0) return undefined
  if (depth > MAX_SUBMODULE_DEPTH) return 'its submodules are nested too deeply to check'

  const { origin, pathname } = new URL(url)
  for (const submodule of await submoduleSources(context, url, commit)) {
    if (submodules && !submodules.includes(submodule.path)) continue
    const written = submodule.url ?? ''
    const absolute = written.startsWith('.') ? origin + posix.join(pathname, written) : written
    const reason = await whyRepositoryIsPrivate(context, { address: absolute, commit: submodule.commit }, depth + 1)
    if (reason) return reason
  }
  return undefined
}

/** The recipe's own steps get no login from chainbake, so what they fetch from a public host is public. */
function namesOtherServer({ builder, preBuild, command, variables }: BuildSpec): boolean {
  const texts = JSON.stringify([builder.env, preBuild, command, variables])
  return [...texts.matchAll(AUTHORITIES)].some(([, authority = '']) => !FORGES.includes(authority))
}

function whySpecIsPrivate(spec: BuildSpec): string | undefined {
  if (spec.source.kind === 'folder') return 'its source is a folder'
  const setsPrivateModules = PRIVATE_MODULE_VARIABLES.some((name) => name in spec.builder.env)
  if (privateModulesOf(spec).length > 0 || setsPrivateModules) return 'it has private modules'
  return namesOtherServer(spec) ? 'its recipe names a server that may be private' : undefined
}

/** Why what a leg compiles may not be public. Undefined only if it is shown to be. The images share one source. */
export async function whyPrivate(
  context: Context,
  images: Pick<PlannedImage, 'spec' | 'hasSubmodules'>[],
): Promise<string | undefined> {
  const reason = images.map(({ spec }) => whySpecIsPrivate(spec)).find(Boolean)
  const [first] = images
  if (reason || !first) return reason
  const { location, commit } = first.spec.source
  const submodules = first.hasSubmodules === false ? [] : first.spec.source.submodules
  try {
    return await whyRepositoryIsPrivate(context, { address: location, commit, submodules })
  } catch (error) {
    context.signal.throwIfAborted()
    return `could not check that its source is public: ${messageOf(error)}`
  }
}
