import { expect, test } from '@jest/globals'
import { imageComponent } from '../../../../src/model/sbom/contents.js'
import { parseBuildInfo } from '../../../../src/model/sbom/go-modules.js'
import { licenseWriter } from '../../../../src/model/sbom/licenses.js'
import { spdxDocument } from '../../../../src/model/sbom/spdx.js'
import { resolved, SDK, WASMVM } from '../resolve/resolving.js'

const SUM = `h1:${Buffer.alloc(32, 0xab).toString('base64')}`
const buildInfo = (...lines) =>
  [
    '/image/usr/bin/acmed: go1.25.7',
    '\tpath\tgithub.com/acme/chain/cmd/acmed',
    '\tmod\tgithub.com/acme/chain\tv1.2.3\t',
    ...lines.map((line) => `\t${line.replaceAll(' ', '\t')}`),
    '\tbuild\t-compiler=gc',
  ].join('\n')

const FACTS = {
  'build-info-0': buildInfo(),
  'checksum-0': `${'c'.repeat(64)}\n`,
  'os-release': 'NAME="Alpine Linux"\nID=alpine\nVERSION_ID=3.23.0\n',
  apk: 'C:Q1x=\nP:libssl3\nV:3.5.4-r0\nA:aarch64\nL:Apache-2.0\no:openssl\nm:A B <a@example.com>\nF:usr\nR:x\n\n',
  dpkg: '',
  'debian-licenses': '',
  libraries: '',
}

async function documentOf(facts, { recipe = '', ...options } = {}) {
  const { spec } = await resolved(recipe, options)
  const image = imageComponent('acme', spec, 'linux/arm64', { ...FACTS, ...facts })
  return spdxDocument(image, new Date(0), 'uuid')
}
const locatorsOf = ({ externalRefs = [] }) => externalRefs.map(({ referenceLocator }) => referenceLocator)
const purlsOf = ({ packages }, type) => packages.flatMap(locatorsOf).filter((each) => each.startsWith(`pkg:${type}/`))
const named = ({ packages }, name) => packages.find((each) => each.name === name)

test('Go modules are listed as they are after `replace`', async () => {
  const modules = buildInfo(
    `dep github.com/Old/lib v2.0.0+incompatible ${SUM}`,
    `dep ${SDK} v0.53.0`,
    `=> github.com/acme/sdk v0.53.0-acme.1 ${SUM}`,
    'dep github.com/acme/chain/api v0.0.0',
    '=> ./api (devel) ',
    'dep github.com/acme/parent v0.0.0',
    '=> ../ v1.2.3 ',
  )
  const document = await documentOf({ 'build-info-0': modules })
  expect(purlsOf(document, 'golang')).toEqual([
    'pkg:golang/github.com/acme/chain@v1.2.3',
    'pkg:golang/github.com/Old/lib@v2.0.0%2Bincompatible',
    'pkg:golang/github.com/acme/sdk@v0.53.0-acme.1',
    'pkg:golang/github.com/acme/chain/api',
    'pkg:golang/github.com/acme/parent@v1.2.3',
    'pkg:golang/stdlib@1.25.7',
  ])
  expect(named(document, 'github.com/acme/sdk').checksums[0].checksumValue).toBe('ab'.repeat(32))
  expect(locatorsOf(named(document, 'stdlib'))).toContain('cpe:2.3:a:golang:go:1.25.7:-:*:*:*:*:*:*')
})

test.each([
  ['go1.19', '1.19', undefined],
  ['go1.26rc2', '1.26', 'rc2'],
  ['go1.24.1 X:boringcrypto', '1.24.1', undefined],
  ['go1.26.1-X:nodwarf5', '1.26.1', undefined],
])('the toolchain %s is read', (toolchain, release, prerelease) => {
  expect(parseBuildInfo(buildInfo().replace('go1.25.7', toolchain))).toMatchObject({ release, prerelease })
})

test('a module that two programs hold is listed once, and belongs to both', async () => {
  const { spec } = await resolved('')
  spec.binaries.push({ name: 'tool', dest: '/usr/bin/tool' })
  const facts = { ...FACTS, 'build-info-1': buildInfo(), 'checksum-1': 'd'.repeat(64) }
  const document = spdxDocument(imageComponent('acme', spec, 'linux/amd64', facts), new Date(0), 'uuid')
  expect(purlsOf(document, 'golang')).toHaveLength(2)
  const { SPDXID } = named(document, 'stdlib')
  expect(document.relationships.filter(({ relatedSpdxElement }) => relatedSpdxElement === SPDXID)).toHaveLength(2)
})

test('an Alpine package has what Grype and Trivy match by', async () => {
  const document = await documentOf({})
  expect(locatorsOf(named(document, 'libssl3'))).toEqual([
    'cpe:2.3:a:libssl3:libssl3:3.5.4-r0:*:*:*:*:*:*:*',
    'cpe:2.3:a:openssl:openssl:3.5.4-r0:*:*:*:*:*:*:*',
    'pkg:apk/alpine/libssl3@3.5.4-r0?arch=aarch64&distro=alpine-3.23.0&upstream=openssl',
  ])
  expect(named(document, 'libssl3')).toMatchObject({
    sourceInfo: 'built package from: openssl 3.5.4-r0',
    licenseDeclared: 'Apache-2.0',
    supplier: 'Person: A B (a@example.com)',
  })
  expect(named(document, 'alpine')).toMatchObject({
    SPDXID: expect.stringMatching(/^SPDXRef-OperatingSystem-/),
    versionInfo: '3.23.0',
  })
})

test('Debian packages are listed while their files are there', async () => {
  const dpkg = [
    'Package: bsdutils\nStatus: install ok installed\nArchitecture: arm64\nSource: util-linux (2.38.1-5)\nVersion: 1:2.38.1-5+b1\nDescription: tools\n Package: other\n .\n Version: 9',
    'Package: removed\nStatus: deinstall ok config-files\nVersion: 1',
    'Package: selected\nStatus: deinstall ok installed\nVersion: 1',
    'Package: netbase\nVersion: 6.4\nArchitecture: all\n',
  ]
  const licenses = [
    'bsdutils/copyright:License: GPL-2+',
    'bsdutils/copyright:/usr/share/common-licenses/GPL-2',
    'bsdutils/copyright:License: public-domain',
    'netbase/copyright:/usr/share/common-licenses/GPL-2',
  ]
  const document = await documentOf({
    'os-release': 'ID="debian"\nVERSION_ID="12"\n',
    apk: '',
    dpkg: dpkg.join('\n\n'),
    'debian-licenses': licenses.join('\n'),
  })
  expect(purlsOf(document, 'deb')).toEqual([
    'pkg:deb/debian/bsdutils@1:2.38.1-5%2Bb1?arch=arm64&distro=debian-12&upstream=util-linux%402.38.1-5',
    'pkg:deb/debian/selected@1?distro=debian-12',
    'pkg:deb/debian/netbase@6.4?arch=all&distro=debian-12',
  ])
  expect(named(document, 'bsdutils').licenseDeclared).toBe('GPL-2.0-or-later AND LicenseRef-1-public-domain')
  expect(named(document, 'netbase').licenseDeclared).toBe('GPL-2.0-only')
  expect(document.hasExtractedLicensingInfos).toMatchObject([{ licenseId: 'LicenseRef-1-public-domain' }])
})

test.each([
  [['MPL-2.0 AND MIT'], 'MPL-2.0 AND MIT'],
  [['Expat', 'MIT', 'BSD-3-clause'], 'MIT AND BSD-3-Clause'],
  [['LGPL-3+ or GPL-2+', 'Zlib'], '(LGPL-3.0-or-later OR GPL-2.0-or-later) AND Zlib'],
  [['GPL-2+ with Bison exception'], 'LicenseRef-1-GPL-2-with-Bison-exception'],
  [['LicenseRef-theirs', 'custom:x', 'custom x'], expect.stringMatching(/^LicenseRef-1-.*-2-custom-x .*-3-custom-x$/)],
  [[], undefined],
])('the licences %j are written as a valid expression', (stated, expression) => {
  expect(licenseWriter().expression(stated)).toEqual(expression)
})

test("wasmvm's archive is listed only for a program that has the module, and so is a copied library", async () => {
  const options = { requires: [`${WASMVM}/v2 v2.2.4`] }
  expect(purlsOf(await documentOf({}, options), 'generic')).toEqual([])
  const facts = {
    'build-info-0': buildInfo(`dep ${WASMVM}/v2 v2.2.4 ${SUM}`),
    libraries: `${'e'.repeat(64)} /usr/lib/libgcc_s.so.1\n`,
  }
  const document = await documentOf(facts, options)
  expect(named(document, 'libwasmvm_muslc.aarch64.a')).toMatchObject({
    versionInfo: 'v2.2.4',
    downloadLocation: `https://${WASMVM}/releases/download/v2.2.4/libwasmvm_muslc.aarch64.a`,
  })
  expect(named(document, '/usr/lib/libgcc_s.so.1').checksums[0].checksumValue).toBe('e'.repeat(64))
})

test.each([
  [{ 'build-info-0': '' }, 'acmed has no list of its Go modules'],
  [{ 'checksum-0': '' }, 'could not compute the checksum'],
  [{ apk: '' }, 'alpine:3.23 has no os-release, or no package database'],
  [{ 'os-release': '' }, 'alpine:3.23 has no os-release'],
  [{ dpkg: undefined }, 'the build did not report "dpkg"'],
])('with %j there is no SBOM, since it would not be complete', async (facts, cause) => {
  await expect(documentOf(facts)).rejects.toThrow(new RegExp(`${cause}.*; set attestations.sbom_generator`))
})
