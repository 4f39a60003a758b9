import {
  chmodSync,
  chownSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { basename, join } from 'node:path'
import { beforeAll, describe, expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { chainbake, lab, run, runImage, scratchDir, uniquePrefix, unpackImage } from '../../lab/index.js'
import { blocksOf, commandsOf, pageText } from '../../unit/docs/pages.js'
import { checksOf } from '../project.js'

const MINICHAIN = 'https://github.com/samples/minichain'
const [AMD64, ARM64] = ['linux/amd64', 'linux/arm64']

/** A user's folder. Its `ok` runs a command that must succeed. */
function folderWith(files = {}) {
  const cwd = scratchDir('adoption')
  const all = { 'chainbake.toml': '[attestations]\nsbom = false\n[cache]\nbackend = "none"\n', ...files }
  for (const [name, text] of Object.entries(all)) writeFileSync(join(cwd, name), text)
  async function ok(...args) {
    const result = await chainbake(args, { cwd })
    if (result.code !== 0) throw new Error(`${args[0]} exited with ${result.code}:\n${result.stderr}\n${result.stdout}`)
    return result
  }
  return { cwd, ok, registry: uniquePrefix() }
}

describe('new', () => {
  test('drafts recipes that plan, from a URL, a chain.json and a folder', async () => {
    const json = {
      chain_name: 'sample',
      daemon_name: 'sampled',
      codebase: { git_repo: 'https://github.com/samples/samplechain/' },
    }
    const { cwd, ok } = folderWith({ 'chain.json': JSON.stringify(json) })
    await run('git', ['clone', '--quiet', '--branch=v1.2.0', MINICHAIN, 'local'], { cwd })
    for (const source of ['github.com/samples/rustsigner', 'chain.json', './local']) await ok('new', source)

    const plan = JSON.parse((await ok('plan', '--json')).stdout)
    expect(plan.images.map(({ tags }) => tags[0])).toEqual(['local:v1.2.0', 'rustsigner:v0.2.0', 'sample:v1.2.0'])

    const again = await chainbake(['new', './local', '--binary', 'minitool'], { cwd })
    expect(again).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('add --force') })
  })

  describe("minichain's draft", () => {
    let image
    beforeAll(async () => {
      const { ok, registry } = folderWith()
      expect(await ok('new', MINICHAIN)).toMatchObject({
        stdout: 'recipes/minichain.toml\n',
        stderr: expect.stringContaining('~/.minid'),
      })
      await ok('build', '--registry', registry)
      image = `${registry}/minichain:v2.1.0`
    })

    const manual = pageText('running').replaceAll('.gaia/', '.minid/').replaceAll('gaiad init', 'minid init')

    test("builds, with the Makefile's name", async () => {
      expect((await runImage(image, AMD64, ['version', '--long'])).stdout).toMatch(
        /^name: minichain$.*^version: v2.1.0$/ms,
      )
    })

    test("runs as the manual's Docker example says", async () => {
      const env = { DOCKER_HOST: lab.dockerHost }
      const volume = basename(scratchDir('volume'))
      const ours = (word) => (word.startsWith('ghcr.io/') ? image : word.replace(/^gaia:/, `${volume}:`))
      const [, , ...args] = commandsOf(manual)[0].map(ours)
      try {
        expect(await run('docker', ['run', '--network=host', ...args], { env })).toMatchObject({ code: 0 })
        const { stdout } = await run('docker', ['volume', 'inspect', '--format={{.Mountpoint}}', volume], { env })
        expect(statSync(join(stdout.trim(), '.minid/config/genesis.json')).uid).toBe(10000)
      } finally {
        await run('docker', ['volume', 'rm', volume], { env })
        await run('docker', ['image', 'rm', image], { env })
      }
    })

    test("fits the manual's Compose file and StatefulSet", async () => {
      const [compose, { spec }] = blocksOf(manual, 'yaml').map((block) => parse(block))
      const pod = spec.template.spec
      const { config } = await unpackImage(image, ARM64)
      const home = config.WorkingDir
      expect(config.Env).toContain(`HOME=${home}`)
      expect(config.User).toBe(`10000:${pod.securityContext.fsGroup}`)
      expect(compose.services.gaia).toMatchObject({ volumes: [`gaia:${home}`], command: pod.containers[0].args })
      expect(pod.containers[0].volumeMounts).toContainEqual({
        name: spec.volumeClaimTemplates[0].metadata.name,
        mountPath: home,
      })

      // What the kubelet does for fsGroup.
      const volume = scratchDir('volume')
      chownSync(volume, 0, pod.securityContext.fsGroup)
      chmodSync(volume, 0o2775)
      const platform = `linux/${pod.nodeSelector['kubernetes.io/arch']}`
      const start = () =>
        runImage(image, platform, [], { entrypoint: pod.initContainers[0].command, volumes: { [home]: volume } })
      expect(await start()).toMatchObject({ code: 0, stdout: expect.stringContaining('cosmoshub-4') })
      expect(await start()).toMatchObject({ code: 0, stdout: '' })
    })
  })
})

describe('import', () => {
  const entry = (rest) => `- name: minichain\n  github-organization: samples\n  github-repo: minichain\n${rest}`

  test('a cosmos entry builds with make, and its scripts find what heighliner gives them', async () => {
    const { ok, registry } = folderWith({
      'chains.yaml': entry(`  dockerfile: cosmos
  pre-build: |
    mkdir /facts
    echo "$PWD $VERSION $ARCH $TARGETARCH $BUILDARCH $GOARCH [$BUILD_TAGS]" > /facts/pre-build
  build-target: |
    NOT := shell
    echo "$(go env GOPATH) $GITHUB_REPO $WASMVM_VERSION [$BUILD_TAGS] $(go list -f '{{.Name}}' ./cmd/minid)" > /facts/build
    make install
    go build -trimpath -tags netgo,osusergo -ldflags "$LDFLAGS" -o untagged ./cmd/minid
  build-env:
    - BUILD_TAGS=muslc osusergo
  binaries:
    - /go/bin/minid
    - /go/bin/minitool:tool
    - untagged
  directories:
    - /facts
`),
    })
    expect((await ok('import', 'chains.yaml', '--out', 'recipes')).stdout).toBe('recipes/minichain.toml\n')
    await ok('build', '--registry', registry)

    const image = `${registry}/minichain:v2.1.0`
    // Many entries set no muslc tag, and link libwasmvm statically all the same.
    const script =
      'cat /facts/*; id -u; pwd; ls /bin/tool; /bin/untagged query wasm libwasmvm-version; minid version --long'
    for (const [platform, machine, arch] of [
      [AMD64, 'x86_64', 'amd64'],
      [ARM64, 'aarch64', 'arm64'],
    ]) {
      const { stdout } = await runImage(image, platform, ['sh', '-ec', script])
      expect(stdout.split('\n').slice(0, 7)).toEqual([
        '/go minichain github.com/CosmWasm/wasmvm v3.0.8 [muslc osusergo] main',
        `/go/src/github.com/samples/minichain v2.1.0 ${machine} ${arch} amd64 ${arch} []`,
        '1025',
        '/home/heighliner',
        '/bin/tool',
        '3.0.8',
        'build_tags: netgo,muslc,osusergo',
      ])
    }
  })

  test('a cargo entry for a Go chain links the shared libwasmvm', async () => {
    const { ok, registry } = folderWith({
      'chains.yaml': entry(`  dockerfile: cargo
  build-target: make install
  binaries:
    - /root/go/bin/minid
  libraries:
    - /root/go/pkg/mod/github.com/!cosm!wasm/wasmvm/*/internal/api/libwasmvm.\${ARCH}.so
`),
    })
    await ok('import', 'chains.yaml')
    const { images } = JSON.parse((await ok('build', '--registry', registry, '--json')).stdout)
    for (const platform of [AMD64, ARM64]) {
      expect(checksOf(images[0], platform)['libwasmvm version']).toEqual({ status: 'passed', detail: 'reports 3.0.8' })
      const args = ['minid', 'query', 'wasm', 'libwasmvm-version']
      expect((await runImage(`${registry}/minichain:v2.1.0`, platform, args)).stdout).toBe('3.0.8\n')
    }
  })

  test('names an entry that it cannot convert, and exits with 3', async () => {
    const { cwd } = folderWith({ 'chains.yaml': entry('  dockerfile: imported\n') })
    const { code, stderr } = await chainbake(['import', 'chains.yaml'], { cwd })
    expect([code, stderr]).toEqual([
      3,
      expect.stringContaining('chains.yaml:1: minichain is not converted: it repackages'),
    ])
    expect(existsSync(join(cwd, 'recipes'))).toBe(false)
  })
})

describe('doctor', () => {
  async function doctor(args, { cwd, registry }, env) {
    const { code, stdout } = await chainbake(['doctor', '--json', '--registry', registry, ...args], { cwd, env })
    const { checks } = JSON.parse(stdout)
    return { code, broken: checks.filter(({ status }) => status === 'broken'), checks }
  }

  /** The lab's Docker config, with its plugins and builders but without its login. */
  function loggedOut() {
    const folder = scratchDir('docker')
    const own = lab.env.DOCKER_CONFIG
    for (const name of readdirSync(own)) if (name !== 'config.json') symlinkSync(join(own, name), join(folder, name))
    const { auths, ...config } = JSON.parse(readFileSync(join(own, 'config.json'), 'utf8'))
    writeFileSync(join(folder, 'config.json'), JSON.stringify(config))
    return { DOCKER_CONFIG: folder }
  }

  test('finds a working machine sound, and leaves nothing in the registry', async () => {
    const folder = folderWith()
    const { code, checks } = await doctor([], folder, { DOCKER_HOST: lab.dockerHost })
    const passed = checks.filter(({ status }) => status === 'ok').map(({ check }) => check)
    expect(passed).toEqual(
      expect.arrayContaining(['git', 'docker', 'buildx', 'builder', 'platforms', 'base-images', 'registry']),
    )
    expect(code).toBe(0)

    const authorization = `Basic ${btoa(`${lab.registry.username}:${lab.registry.password}`)}`
    const tags = `http://${folder.registry.replace('/', '/v2/')}/chainbake-doctor/tags/list`
    expect((await fetch(tags, { headers: { authorization } })).status).toBe(404)
  })

  test('reports every fault at once, each with its fix, and exits with 4', async () => {
    expect(await doctor(['--builder', 'missing'], folderWith(), loggedOut())).toMatchObject({
      code: 4,
      broken: [
        { check: 'builder', fix: expect.stringContaining('docker buildx ls') },
        { check: 'registry', fix: expect.stringContaining('docker login') },
      ],
    })
  })

  test('logs in with the secrets of .env, but not in CI', async () => {
    const folder = folderWith({
      '.env': `REGISTRY_USER=${lab.registry.username}\nREGISTRY_PASSWORD=${lab.registry.password}\n`,
    })
    expect(await doctor([], folder, loggedOut())).toMatchObject({ code: 0 })
    expect(await doctor([], folder, { ...loggedOut(), CI: 'true' })).toMatchObject({
      code: 4,
      broken: [{ check: 'registry' }],
    })
  })
})
