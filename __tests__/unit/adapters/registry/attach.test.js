import { expect, test } from '@jest/globals'
import { attachStatement } from '../../../../src/adapters/registry/attach.js'
import { registryClient } from '../../../../src/adapters/registry/client.js'
import { copyManifests } from '../../../../src/adapters/registry/copy.js'
import { readStatement, statementLayers } from '../../../../src/adapters/registry/statements.js'
import { pushedImageStore } from '../../../../src/pipeline/build/image-stores.js'
import { testContext } from '../../context.js'
import { closing } from '../../servers.js'
import { startFakeRegistry } from './fake-registry.js'
import { pusher, SBOM } from './synthetic.js'

const STATEMENT = { names: ['pkg:docker/node@latest'], predicateType: 'https://spdx.dev/Document', predicate: SBOM }

async function setUp() {
  const registry = await closing(startFakeRegistry({ referrers: true }))
  const client = registryClient(testContext())
  const repository = { host: registry.host, repository: 'node' }
  async function attach({ digest }, ociArtifact) {
    const store = pushedImageStore(client, [`${registry.host}/node`], digest)
    return client.getManifest({ ...repository, digest: await attachStatement(store, STATEMENT, ociArtifact) })
  }
  return { client, repository, attach, push: pusher(registry, 'node') }
}

test('a statement joins the provenance, and a copy leaves out the attestation that was replaced', async () => {
  const { client, repository, attach, push } = await setUp()
  const image = await push.image('linux/amd64')
  const replaced = await push.attestation(image, { 'https://slsa.dev/provenance/v1': { by: 'BuildKit' } })
  const index = await attach(await push.index([image, replaced]), true)
  expect(index.content.manifests).toEqual([image, expect.objectContaining({ annotations: replaced.annotations })])

  const to = { ...repository, repository: 'copy' }
  await copyManifests(testContext(), client, { from: repository, to, digests: [index.digest] })
  const layers = await statementLayers(client, to, index.content.manifests, image.digest)
  expect((await readStatement(client, to, layers, 'sbom')).predicate).toEqual(SBOM)
  expect((await readStatement(client, to, layers, 'provenance')).predicate).toEqual({ by: 'BuildKit' })
  expect(await client.getManifest({ ...to, digest: replaced.digest })).toBeUndefined()
})

test('a bare manifest gets an index, and in the older format the config lists the statement', async () => {
  const { client, repository, attach, push } = await setUp()
  const image = await push.image('linux/arm/v7')
  const [entry, attached] = (await attach(image, false)).content.manifests
  expect(entry).toEqual(image)
  const { content } = await client.getManifest({ ...repository, digest: attached.digest })
  expect([content.subject, content.artifactType]).toEqual([undefined, undefined])
  expect(JSON.parse(await client.getBlob(repository, content.config))).toEqual({
    architecture: 'unknown',
    os: 'unknown',
    config: {},
    rootfs: { type: 'layers', diff_ids: [content.layers[0].digest] },
  })
})
