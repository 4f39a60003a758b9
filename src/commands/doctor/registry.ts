import { registryClient } from '../../adapters/registry/client.js'
import { type Connection, openConnection } from '../../adapters/registry/connection.js'
import { AccessDenied, describeReply } from '../../adapters/registry/errors.js'
import { MEDIA_TYPES } from '../../adapters/registry/manifest.js'
import { parseReference } from '../../adapters/registry/reference.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { BASE_IMAGES } from '../../model/recipe/dimensions.js'
import type { Diagnosis } from './diagnosis.js'

const UNREACHABLE = 'check the name, the network and HTTPS_PROXY; for a private CA, set NODE_EXTRA_CA_CERTS'

function loginFix(host: string): string {
  if (host === 'ghcr.io') {
    return 'set GITHUB_TOKEN to a classic token with write:packages, or run "docker login ghcr.io"'
  }
  if (host === 'docker.io') return 'set DOCKERHUB_USERNAME and DOCKERHUB_TOKEN (Read & Write), or run "docker login"'
  return `set CHAINBAKE_REGISTRY_AUTH to ${host}=USER:PASSWORD, or run "docker login ${host}"`
}

function failure(error: unknown, host: string): Pick<Diagnosis, 'detail' | 'fix'> {
  if (!(error instanceof ChainbakeError)) throw error
  if (error instanceof AccessDenied) return { detail: error.message.replace(/; check .*/, ''), fix: loginFix(host) }
  return { detail: error.message, fix: error.kind === 'registry' ? UNREACHABLE : loginFix(host) }
}

/**
 * Offers a manifest that no registry can store: it is not JSON, and does not match its digest.
 * A registry checks the permission to push first, so an error about the content shows that the login may push.
 */
async function pushProblem(connection: Connection, name: string): Promise<Omit<Diagnosis, 'check'> | undefined> {
  const { repository } = parseReference(name)
  const reply = await connection({
    what: `push to ${name}`,
    method: 'PUT',
    path: `./${repository}/manifests/sha256:${'0'.repeat(64)}`,
    scopes: [`repository:${repository}:pull,push`],
    headers: { 'content-type': MEDIA_TYPES.ociManifest },
    body: 'not a manifest',
  })
  if (reply.status === 400) return undefined
  const detail = `a push to ${name} got ${describeReply(reply)}`
  if (reply.status === 404) {
    return {
      status: 'broken',
      detail,
      fix: 'check the name; in some registries, such as ECR, you must create the repository first',
    }
  }
  if (reply.status === 405) {
    return { status: 'broken', detail, fix: 'the registry is read-only or a mirror; use another' }
  }
  return { status: 'warning', detail, fix: 'this answer does not show whether you may push; try again later' }
}

/** Permissions may differ from image to image, so each is tried. */
export async function checkPush(context: Context, registry: string, images: string[]): Promise<Diagnosis> {
  const check = 'registry'
  const [host = ''] = registry.split('/')
  try {
    const connection = await openConnection(context, parseReference(`${registry}/image`).host)
    // Only up to the first refusal, since a wrong password tried many times may lock the account.
    for (const image of images) {
      const problem = await pushProblem(connection, `${registry}/${image}`)
      if (problem) return { check, ...problem }
    }
    const list = images.join(',')
    const names = images.length > 1 ? `{${list}}` : list
    return { check, status: 'ok', detail: `may push to ${registry}/${names}` }
  } catch (error) {
    return { check, status: 'broken', ...failure(error, host) }
  }
}

/** Plan asks Docker Hub for the digests of the default base images. */
export async function checkBaseImages(context: Context): Promise<Diagnosis> {
  const check = 'base-images'
  const [image = ''] = Object.values(BASE_IMAGES)
  try {
    if (await registryClient(context).headManifest(image)) return { check, status: 'ok', detail: `can read ${image}` }
    return { check, status: 'warning', detail: `Docker Hub has no ${image}`, fix: 'check HTTPS_PROXY' }
  } catch (error) {
    const { detail, fix } = failure(error, 'docker.io')
    return { check, status: 'warning', detail, fix: `${fix}; if only the builder can reach it, build with --no-pin` }
  }
}
