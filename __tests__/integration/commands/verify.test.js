import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import { createServer } from 'node:tls'
import { beforeAll, expect, test } from '@jest/globals'
import { inspectImage, inspectRaw, lab, run as runProgram, scratchDir, unpackImage } from '../../lab/index.js'
import { pusher, tarOf } from '../../unit/adapters/registry/synthetic.js'
import { AMD64, header, project } from '../project.js'

const { cwd, registry, repository, run, publish } = project(header(), { sbom: true })
const image = `${repository}:v1.1.0`
let published

beforeAll(async () => {
  published = (await publish(['--ref', 'v1.1.0', ...AMD64])).images[0]
})

test('verify reads a real image of an annotated tag', async () => {
  const { code, stdout } = await run(['verify', image, '--sbom-dir', 'sboms'])
  for (const line of [
    `linux/amd64  ${published.platforms[0].digest}`,
    'minid is a static binary for amd64',
    `it says that it is v1.1.0 of https://github.com/samples/minichain at commit ${published.commit}`,
    'provenance lists the same commit',
  ]) {
    expect(stdout).toContain(line)
  }
  expect(code).toBe(0)
  const { packages } = JSON.parse(readFileSync(join(cwd, 'sboms/linux-amd64.spdx.json'), 'utf8'))
  expect(packages.map(({ name }) => name)).toContain('github.com/google/btree')
})

test('verify reads zstd layers from a loopback registry that speaks TLS', async () => {
  const zstd = `${registry}/zstd:v1`
  const flags = ['--src-tls-verify=false', '--dest-tls-verify=false', '--dest-compress', '--dest-compress-format=zstd']
  const env = { REGISTRY_AUTH_FILE: join(lab.env.DOCKER_CONFIG, 'config.json') }
  const layout = `oci:${scratchDir('zstd')}`
  await runProgram('skopeo', ['copy', ...flags, `docker://${image}`, layout], { env })
  await runProgram('skopeo', ['copy', '--preserve-digests', '--dest-tls-verify=false', layout, `docker://${zstd}`], {
    env,
  })
  expect((await inspectRaw(zstd)).layers.at(-1).mediaType).toMatch(/zstd$/)

  const [key, cert] = ['key', 'pem'].map((kind) => readFileSync(join(lab.home, `pki/buildkitd.${kind}`)))
  const [address, port] = lab.registry.host.split(':')
  const front = createServer({ key, cert }, (socket) => pipeline(socket, connect(port, address), socket, () => {}))
  await once(front.listen(0, '127.0.0.1').unref(), 'listening')
  const host = `127.0.0.1:${front.address().port}`
  const login = { CHAINBAKE_REGISTRY_AUTH: `${host}=${lab.registry.username}:${lab.registry.password}` }
  const verify = (more) => run(['verify', zstd.replace(lab.registry.host, host)], { ...login, ...more })
  expect(await verify()).toMatchObject({ code: 0, stdout: expect.stringContaining('is a static binary for amd64') })
  expect(await verify({ NODE_EXTRA_CA_CERTS: undefined, SSL_CERT_FILE: undefined })).toMatchObject({
    code: 7,
    stderr: expect.stringContaining('NODE_EXTRA_CA_CERTS'),
  })
  front.close()
})

test('a binary with one byte changed passes every other check, but the rebuild gives the honest digest', async () => {
  const { rootfs } = await unpackImage(image, 'linux/amd64')
  const { config } = await inspectImage(image)
  const { dest } = JSON.parse(config.Labels['chainbake.spec']).binaries[0]
  const binary = readFileSync(join(rootfs, dest))
  binary[binary.length >> 1] ^= 1
  const push = pusher(lab.registry, `${registry.slice(lab.registry.host.length + 1)}/changed`)
  await push.image('linux/amd64', { config, layers: [tarOf({ [dest.slice(1)]: binary })], tag: 'v1.1.0' })

  const { code, stdout } = await run(['verify', `${registry}/changed:v1.1.0`, '--rebuild', '--json'])
  const wrong = JSON.parse(stdout).platforms[0].findings.filter(({ status }) => status === 'wrong')
  expect([code, wrong]).toMatchObject([
    6,
    [{ topic: 'rebuild', message: expect.stringContaining(`another digest, ${published.platforms[0].digest}`) }],
  ])
})

test('an image of a folder is rebuilt once --repo confirms it, and matches until the folder changes', async () => {
  const folder = scratchDir('source')
  const script = (text) => writeFileSync(join(folder, 'tool.sh'), `#!/bin/sh\necho ${text}\n`)
  script('one')
  const tool = project(
    `${header(folder, 'tool')}type = "custom"\n[builder]\nimage = "golang:1.26-bookworm"\n[build]\ncommand = "cp tool.sh tool"\n`,
    {
      id: 'tool',
    },
  )
  const [tag] = (await tool.publish(AMD64)).images[0].tags
  const rebuild = (...args) => tool.run(['verify', tag, '--rebuild', ...args])

  expect(await rebuild()).toMatchObject({ code: 2, stderr: expect.stringContaining('name it with --repo') })
  expect(await rebuild('--repo', folder)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("gives the same digest; it ran the recipe's own steps (1)"),
  })
  script('two')
  expect(await rebuild('--repo', folder)).toMatchObject({ code: 6, stdout: expect.stringContaining('another digest') })
})
