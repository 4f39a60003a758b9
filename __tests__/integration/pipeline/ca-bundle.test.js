import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { outputOf, scratchDir, uniquePrefix, unpackImage } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const USUAL = 'etc/ssl/certs/ca-certificates.crt'

async function bundleOf(image) {
  const path = join((await unpackImage(image)).rootfs, USUAL)
  return existsSync(path) ? readFileSync(path, 'utf8') : undefined
}

/** A base that is laid out as Red Hat's are: its bundle is in another folder, behind an absolute link. */
async function pushRedHatBase() {
  const folder = scratchDir('base')
  const name = `${uniquePrefix()}/base:1`
  const commands =
    'mkdir -p /etc/pki/tls/certs; echo own >/etc/pki/own; ln -s /etc/pki/own /etc/pki/tls/certs/ca-bundle.crt'
  writeFileSync(join(folder, 'Dockerfile'), `FROM busybox:1.37-musl\nRUN ${commands}\n`)
  await outputOf('docker', ['buildx', 'build', '--push', '--tag', name, folder])
  return name
}

test("a base keeps its CA bundle, and one that has none gets that of alpine:3, never the builder's", async () => {
  const recipe = `${header()}[flavours.images]
own = "gcr.io/distroless/static-debian12:nonroot"
redhat = "${await pushRedHatBase()}"
`
  const config = 'variants = [{ running_env = ["alpine3.23", "distroless", "own", "bookworm", "scratch", "redhat"] }]'
  const { publish, repository } = project(recipe, { config })
  await publish(['--ref', 'v1.1.0', ...AMD64])

  // The stand-ins for Alpine 3.23 and distroless share a bundle. The builder's has the lab's CA too.
  const ofBases = await bundleOf('alpine:3.23')
  const newest = await bundleOf('alpine:3')
  expect(newest).not.toBe(ofBases)
  const names = new Map([
    [ofBases, 'its own'],
    [newest, 'alpine:3'],
    [undefined, 'none added'],
  ])
  const found = {}
  for (const suffix of ['', '-distroless', '-own', '-bookworm', '-scratch', '-redhat']) {
    found[suffix] = names.get(await bundleOf(`${repository}:v1.1.0${suffix}`))
  }
  expect(found).toEqual({
    '': 'its own',
    '-distroless': 'its own',
    '-own': 'its own',
    '-bookworm': 'alpine:3',
    '-scratch': 'alpine:3',
    '-redhat': 'none added',
  })
})
