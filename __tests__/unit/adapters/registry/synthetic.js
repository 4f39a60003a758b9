// Tiny images in the shapes that BuildKit and Docker push, written with plain HTTP calls and none of the product's code.
import { gzipSync } from 'node:zlib'
import { Header } from 'tar'
import { sha256 } from './fake-registry.js'

export const OCI = {
  index: 'application/vnd.oci.image.index.v1+json',
  manifest: 'application/vnd.oci.image.manifest.v1+json',
  config: 'application/vnd.oci.image.config.v1+json',
  layer: 'application/vnd.oci.image.layer.v1.tar+gzip',
}
export const DOCKER = {
  index: 'application/vnd.docker.distribution.manifest.list.v2+json',
  manifest: 'application/vnd.docker.distribution.manifest.v2+json',
  config: 'application/vnd.docker.container.image.v1+json',
  layer: 'application/vnd.docker.image.rootfs.diff.tar.gzip',
}
export const ATTESTATION = 'application/vnd.docker.attestation.manifest.v1+json'
export const SBOM = { spdxVersion: 'SPDX-2.3', name: 'sbom', packages: [{ name: 'github.com/google/btree' }] }
export const STATEMENTS = { 'https://spdx.dev/Document': SBOM, 'https://slsa.dev/provenance/v1': {} }

/** The start of a 64-bit ELF file. */
export function elf(architecture, loader) {
  const file = Buffer.alloc(256)
  file.write('\x7fELF\x02\x01\x01', 'latin1')
  file.writeUInt16LE({ amd64: 62, arm64: 183, arm: 40, 386: 3 }[architecture], 18)
  if (!loader) return file
  // One program header, PT_INTERP, whose text is at 128.
  for (const [at, value] of Object.entries({ 32: 64, 54: 56, 56: 1, 64: 3, 72: 128, 96: loader.length + 1 })) {
    file.writeUInt16LE(value, Number(at))
  }
  file.write(loader, 128)
  return file
}

/** A value is an executable's content, or `{content, mode}`, `{symlink}` or `{hardlink}`. */
export function tarOf(files) {
  const blocks = Object.entries(files).flatMap(([path, value]) => {
    const { content = '', mode = 0o755, symlink, hardlink } = value.length === undefined ? value : { content: value }
    const type = symlink ? 'SymbolicLink' : hardlink ? 'Link' : path.endsWith('/') ? 'Directory' : 'File'
    const body = Buffer.from(content)
    const header = new Header({
      path,
      type,
      mode,
      size: body.length,
      linkpath: symlink ?? hardlink,
      mtime: new Date(0),
    })
    header.encode()
    return [header.block, body, Buffer.alloc(-body.length & 511)]
  })
  return Buffer.concat([...blocks, Buffer.alloc(1024)])
}

/** Writes to one repository of a plain-HTTP registry. Each call gives a descriptor. */
export function pusher({ host, username, password }, name) {
  const base = `http://${host}/v2/${name}/`
  const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`
  async function send(method, url, type, body) {
    const response = await fetch(new URL(url, base), { method, body, headers: { authorization, 'content-type': type } })
    const text = await response.text()
    if (!response.ok) throw new Error(`${method} ${url}: ${response.status} ${text}`)
    return response
  }
  const bytesOf = (value) => (Buffer.isBuffer(value) ? value : Buffer.from(JSON.stringify(value)))

  async function blob(mediaType, value) {
    const bytes = bytesOf(value)
    const location = (await send('POST', 'blobs/uploads/', 'text/plain')).headers.get('location')
    await send('PUT', `${location}&digest=${sha256(bytes)}`, 'application/octet-stream', bytes)
    return { mediaType, digest: sha256(bytes), size: bytes.length }
  }

  async function manifest(content, tag) {
    const bytes = bytesOf({ schemaVersion: 2, ...content })
    await send('PUT', `manifests/${tag ?? sha256(bytes)}`, content.mediaType, bytes)
    return { mediaType: content.mediaType, digest: sha256(bytes), size: bytes.length }
  }

  /** A layer is files for `tarOf`, or ready bytes. `platform` may end in `:OS_VERSION`. */
  async function image(platform, { layers, config = { Entrypoint: ['noded'] }, types = OCI, tag } = {}) {
    const [os, architecture, variant] = platform.split(':')[0].split('/')
    const facts = { os, architecture, variant, 'os.version': platform.split(':')[1] }
    const contents = layers ?? [{ 'usr/bin/noded': elf(architecture) }]
    const tars = contents.map((layer) => (Buffer.isBuffer(layer) ? layer : tarOf(layer)))
    const [configBlob, ...blobs] = await Promise.all([
      blob(types.config, { ...facts, config, rootfs: { type: 'layers', diff_ids: tars.map(sha256) } }),
      ...tars.map((tar, index) => blob(types.layer, tar === contents[index] ? tar : gzipSync(tar))),
    ])
    return {
      ...(await manifest({ mediaType: types.manifest, config: configBlob, layers: blobs }, tag)),
      platform: facts,
    }
  }

  /** An index entry that holds in-toto statements, given as `{predicateType: predicate}`. */
  async function attestation({ mediaType, digest, size }, statements = STATEMENTS, about = digest) {
    const layers = Object.entries(statements).map(async ([predicateType, predicate]) => {
      const statement = { predicateType, subject: [{ digest: { sha256: about.slice(7) } }], predicate }
      const annotations = { 'in-toto.io/predicate-type': predicateType }
      return { ...(await blob('application/vnd.in-toto+json', statement)), annotations }
    })
    const platform = { architecture: 'unknown', os: 'unknown' }
    const content = {
      mediaType: OCI.manifest,
      artifactType: ATTESTATION,
      subject: { mediaType, digest, size },
      config: await blob(OCI.config, platform),
      layers: await Promise.all(layers),
    }
    const annotations = { 'vnd.docker.reference.digest': digest, 'vnd.docker.reference.type': 'attestation-manifest' }
    return { ...(await manifest(content)), platform, annotations }
  }

  const index = (manifests, { tag, annotations, types = OCI } = {}) =>
    manifest({ mediaType: types.index, manifests, annotations }, tag)

  /** An artifact of one blob. */
  const artifact = async (artifactType, value, { subject, tag } = {}) => {
    const [config, layer] = [await blob('application/vnd.oci.empty.v1+json', {}), await blob(artifactType, value)]
    return manifest({ mediaType: OCI.manifest, artifactType, config, layers: [layer], subject }, tag)
  }

  return { image, attestation, index, artifact }
}
