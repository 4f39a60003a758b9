import { expect, test } from '@jest/globals'
import { createRepo, readAttestations, runImage } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const CHAIN = 'github.com/acme/tide'
const files = {
  'go.mod': `module ${CHAIN}/v2\n\ngo 1.26\n`,
  'tide.go': 'package tide\n\nfunc Name() string { return "tide" }\n',
  'node/go.mod': `module ${CHAIN}/node\n\ngo 1.26\n\nrequire ${CHAIN}/v2 v2.0.0\n\nreplace ${CHAIN}/v2 => ../\n`,
  'node/cmd/tided/main.go': `package main\n\nimport "${CHAIN}/v2"\n\nfunc main() { println(tide.Name()) }\n`,
  'node/Makefile': 'install:\n\tgo install -trimpath ./cmd/tided\n',
}

// The second tag has the same code, so a version that the compile cache kept would show.
const { url } = createRepo('tide', [
  { tag: 'v2.3.0', files },
  { tag: 'v2.4.0-rc.1', files: { README: 'text' } },
])

/** By name, the versions and package URLs in the SBOM of a build. */
async function sbomOf(tag, command = '') {
  const recipe = `${header(url, 'tided')}[build]\ndirectory = "node"\n${command}\n`
  const [image] = (await project(recipe, { sbom: true }).publish(['--ref', tag, ...AMD64])).images
  expect(await runImage(image.tags[0], 'linux/amd64')).toMatchObject({ code: 0, stderr: 'tide\n' })
  const statements = await readAttestations(image.tags[0], 'linux/amd64')
  const { packages } = statements.find(({ predicateType }) => predicateType.includes('spdx')).predicate
  const purlOf = ({ externalRefs = [] }) =>
    externalRefs.find(({ referenceType }) => referenceType === 'purl')?.referenceLocator
  return (name) => packages.filter((each) => each.name === name).map((each) => [each.versionInfo, purlOf(each)])
}

test("with go build, the SBOM has each of the chain's own modules once, at the tag's version", async () => {
  const listed = await sbomOf('v2.3.0')
  expect(listed(`${CHAIN}/node`)).toEqual([['v2.3.0', `pkg:golang/${CHAIN}/node@v2.3.0`]])
  expect(listed(`${CHAIN}/v2`)).toEqual([['v2.3.0', `pkg:golang/${CHAIN}/v2@v2.3.0`]])
})

test("with a Makefile, so has the scanner's", async () => {
  const tag = 'v2.4.0-rc.1'
  const listed = await sbomOf(tag, 'command = "make install"')
  // The lab's Syft names a replaced module by its folder, and puts the last part of a path after a #. The real
  // scanner's gives the module's complete path for both.
  expect(listed(`${CHAIN}/node`)).toEqual([[tag, `pkg:golang/${CHAIN}@${tag}#node`]])
  expect(listed('../').map(([version]) => version)).toEqual([tag])
})
