import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { ImageStore } from '../../adapters/registry/attach.js'
import type { RegistryClient } from '../../adapters/registry/client.js'
import { entriesOf, requireManifest } from '../../adapters/registry/image.js'
import { descriptorOf, type Manifest, MEDIA_TYPES, parseManifest } from '../../adapters/registry/manifest.js'
import { withDigest } from '../../adapters/registry/reference.js'
import { blobPath, readLayout } from './archive.js'

/** An image that BuildKit pushed to each of these repositories. It is read from the first, and written to all at once. */
export function pushedImageStore(client: RegistryClient, repositories: string[], digest: string): ImageStore {
  const [first = ''] = repositories
  const getManifest = (wanted: string) => requireManifest(client, withDigest(first, wanted))
  async function inEach(write: (repository: string) => Promise<unknown>): Promise<void> {
    await Promise.all(repositories.map(write))
  }
  const putManifest = (manifest: Manifest) =>
    inEach((repository) => client.putManifest(withDigest(repository, manifest.digest), manifest))
  return {
    entries: async () => entriesOf(client, first, await getManifest(digest)),
    getManifest,
    putBlob: (blob, bytes) => inEach((repository) => client.putBlob(repository, blob, bytes)),
    putManifest,
    putIndex: putManifest,
  }
}

/** An image that BuildKit wrote as an OCI layout. */
export function layoutStore(folder: string): ImageStore {
  const pathOf = (digest: string) => join(folder, blobPath(digest))
  const putManifest = ({ digest, bytes }: Manifest) => writeFile(pathOf(digest), bytes)
  return {
    entries: async () => (await readLayout(folder)).entries,
    getManifest: async (digest) => parseManifest(await readFile(pathOf(digest)), pathOf(digest)),
    putBlob: ({ digest }, bytes) => writeFile(pathOf(digest), bytes),
    putManifest,
    async putIndex(index) {
      await putManifest(index)
      const root = { schemaVersion: 2, mediaType: MEDIA_TYPES.ociIndex, manifests: [descriptorOf(index)] }
      await writeFile(join(folder, 'index.json'), JSON.stringify(root))
    },
  }
}
