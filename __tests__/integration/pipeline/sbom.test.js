import { createHash } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from '@jest/globals'
import { inspectRaw, lab, outputOf, readAttestations, uniquePrefix, unpackImage } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const V1 = ['--ref', 'v1.1.0', ...AMD64]
const SPDX = 'https://spdx.dev/Document'
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
const locatorsOf = ({ externalRefs = [] }, type) =>
  externalRefs.filter(({ referenceType }) => referenceType === type).map(({ referenceLocator }) => referenceLocator)

/** The lab's Syft puts the end of a module's path after a #, and escapes fewer signs than the real scanner's. */
function packagesOf({ packages }) {
  const listed = packages.flatMap((each) => locatorsOf(each, 'purl').map((purl) => ({ ...each, purl })))
  const plain = (purl) => decodeURIComponent(purl).replace(/(@[^#]*)#(.*)/, '/$2$1')
  // It also names a replaced module by its folder.
  const isStub = (name) => name === './stubs/sdk' || name === 'github.com/cosmos/cosmos-sdk'
  return listed
    .map(({ name, versionInfo, purl }) => (isStub(name) ? 'stub' : `${name} ${versionInfo} ${plain(purl)}`))
    .sort()
}

async function attestationOf(reference) {
  const { manifests } = await inspectRaw(reference)
  expect(manifests).toHaveLength(2)
  const [image, entry] = manifests
  return { image, entry, manifest: await inspectRaw(`${reference.replace(/:[^:]*$/, '')}@${entry.digest}`) }
}

describe('on each base', () => {
  // The image's own program can write to its report, but that must not reach the SBOM.
  const forgery = 'mkdir -p /.chainbake/report/sbom && echo P:forged > /.chainbake/report/sbom/apk'
  const recipe = `${header()}[checks]\ncommands = ["${forgery}"]\n`
  const config = 'variants = [{ running_env = ["alpine3.23", "bookworm", "distroless", "scratch"] }]'
  const { cwd, repository, publish } = project(recipe, { config, sbom: true })
  const second = uniquePrefix()
  beforeAll(() => publish([...V1, '--registry', second]))

  test.each([
    ['', 'pkg:apk/alpine/musl@1.2.3-r1?arch=x86_64&distro=alpine-3.23.0'],
    ['-bookworm', 'distro=debian-12&upstream=glibc'],
    ['-distroless', 'pkg:deb/debian/tzdata@'],
    ['-scratch', 'pkg:golang/stdlib@'],
  ])("v1.1.0%s has a valid SBOM of chainbake's own, with the packages that Syft finds", async (suffix, sample) => {
    const image = `${repository}:v1.1.0${suffix}`
    const [statements, { rootfs }] = await Promise.all([
      readAttestations(image, 'linux/amd64'),
      unpackImage(image, 'linux/amd64'),
    ])
    const [sbom, provenance] = statements
    expect(sbom).toMatchObject({ _type: provenance._type, predicateType: SPDX, subject: provenance.subject })
    expect(sbom.predicate.creationInfo.creators).toEqual([expect.stringMatching(/^Tool: chainbake-/)])
    expect(JSON.stringify(provenance)).not.toContain('syft')

    const file = join(cwd, `sbom${suffix}.spdx.json`)
    writeFileSync(file, JSON.stringify(sbom.predicate))
    const scan = ['scan', `dir:${rootfs}`, '--base-path', rootfs, '--override-default-catalogers=image', '-ospdx-json']
    const settings = { SYFT_CHECK_FOR_APP_UPDATE: 'false', SYFT_GOLANG_MAIN_MODULE_VERSION_FROM_CONTENTS: 'false' }
    const [scanned] = await Promise.all([
      outputOf(lab.tools.syft, scan, { env: settings }),
      outputOf(lab.tools.pyspdxtools, ['-i', file]),
    ])
    expect(packagesOf(sbom.predicate)).toEqual(packagesOf(JSON.parse(scanned)))
    expect(packagesOf(sbom.predicate)).toContainEqual(expect.stringContaining(sample))

    const program = sbom.predicate.packages.find(({ primaryPackagePurpose }) => primaryPackagePurpose === 'APPLICATION')
    expect(program.checksums[0].checksumValue).toBe(sha256(readFileSync(join(rootfs, program.name))))
  })

  test('each registry has it as an OCI artifact, and buildx shows it', async () => {
    const reference = `${second}/minichain:v1.1.0-distroless`
    const { image, entry, manifest } = await attestationOf(reference)
    expect(entry).toEqual((await attestationOf(`${repository}:v1.1.0-distroless`)).entry)
    expect(manifest).toMatchObject({
      artifactType: 'application/vnd.docker.attestation.manifest.v1+json',
      config: { mediaType: 'application/vnd.oci.empty.v1+json' },
      subject: { digest: image.digest },
    })
    const format = '{"sbom": {{json .SBOM}}, "provenance": {{json .Provenance}}}'
    const shown = JSON.parse(await outputOf(lab.tools.buildx, ['imagetools', 'inspect', reference, '--format', format]))
    expect(shown.provenance.SLSA).toBeDefined()
    expect(shown.sbom.SPDX.packages).toContainEqual(
      expect.objectContaining({ name: 'netbase', licenseDeclared: expect.stringContaining('GPL-2.0') }),
    )
  })
})

test.each([
  ['in the older format', 'oci_artifact = false', 2, 'application/vnd.oci.image.config.v1+json'],
  ['without provenance', 'provenance = false', 1, 'application/vnd.oci.empty.v1+json'],
])('the SBOM is attached %s', async (_, setting, statements, configType) => {
  const chain = project(header(), { config: `[attestations]\n${setting}`, sbom: true })
  const [{ tags }] = (await chain.publish(V1)).images
  const { manifest } = await attestationOf(tags[0])
  expect(manifest.config.mediaType).toBe(configType)
  expect(manifest.layers).toHaveLength(statements)
  expect((await chain.run(['verify', tags[0]])).stdout).toMatch(/ok +an SBOM \(SPDX-2\.3\)/)
})

test.each([
  ['with', true, 2],
  ['without', false, 1],
])('an archive %s provenance has the SBOM', async (_, provenance, statements) => {
  const chain = project(header(), { config: `[attestations]\nprovenance = ${provenance}`, sbom: true })
  expect(await chain.run(['build', ...V1, '--output', 'out'])).toMatchObject({ code: 0 })
  const archive = join(chain.cwd, 'out/minichain_v1.1.0.oci.tar')
  const blob = async ({ digest }) =>
    JSON.parse(await outputOf('tar', ['-xOf', archive, `blobs/${digest.replace(':', '/')}`]))
  const [image, entry] = (await inspectRaw(`oci-archive:${archive}`)).manifests
  expect(image.platform).toEqual({ architecture: 'amd64', os: 'linux' })
  const { layers } = await blob(entry)
  expect(layers).toHaveLength(statements)
  const subject = [{ digest: { sha256: image.digest.slice('sha256:'.length) } }]
  expect(await blob(layers[0])).toMatchObject({ predicateType: SPDX, subject })
})
