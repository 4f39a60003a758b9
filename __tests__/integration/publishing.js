// Merges of synthetic images in the lab's registry, which the product reaches through a faulty proxy of the test's own.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll } from '@jest/globals'
import { IMPATIENT, startFaultyProxy } from '../faults/proxy.js'
import { chainbake, lab, run, scratchDir, uniquePrefix } from '../lab/index.js'
import { pusher } from '../unit/adapters/registry/synthetic.js'
import { plannedImage, planOf, recordOf } from '../unit/pipeline/merge/plans.js'

const proxies = []
afterAll(() => Promise.all(proxies.map((proxy) => proxy.close())))

/** A fresh prefix: `registry` leads through the proxy and `direct` does not. `env` logs in to the former. */
export async function proxiedRegistry() {
  const proxy = await startFaultyProxy(`http://${lab.registry.host}`)
  proxies.push(proxy)
  const direct = uniquePrefix()
  const path = direct.slice(lab.registry.host.length + 1)
  const login = `${proxy.host}=${lab.registry.username}:${lab.registry.password}`
  return {
    proxy,
    direct,
    registry: `${proxy.host}/${path}`,
    env: { ...IMPATIENT, CHAINBAKE_REGISTRY_AUTH: login },
    push: (name = 'node') => pusher(lab.registry, `${path}/${name}`),
  }
}

/** Pushes what the legs of one version would, and leaves their plan and records in a folder. */
export async function afterLegs(targets, version, { config = '', plan, statements, ...options } = {}) {
  const places = [targets].flat()
  const image = plannedImage(version, { registries: places.map(({ registry }) => registry), ...options })
  const cwd = scratchDir('merge')
  mkdirSync(join(cwd, 'records'))
  writeFileSync(join(cwd, 'chainbake.toml'), `config_version = 1\n${config}`)
  writeFileSync(join(cwd, 'plan.json'), JSON.stringify(planOf([image], plan)))
  const Labels = {
    'org.opencontainers.image.revision': image.commit,
    'org.opencontainers.image.description': '-a "node", $(id)\n::error::x=y',
  }
  const repositories = image.registries.map((registry) => `${registry}/node`)
  for (const [number, platform] of image.platforms.entries()) {
    for (const push of places.map((place) => place.push())) {
      const entry = await push.image(platform, { config: { Entrypoint: ['noded'], Labels } })
      const { digest } = await push.index([entry, await push.attestation(entry, statements)])
      const record = recordOf(image, platform, { status: 'pushed', digest, repositories })
      writeFileSync(join(cwd, `records/${number}.record.json`), JSON.stringify(record))
    }
  }

  const logins = places.map(({ env }) => env.CHAINBAKE_REGISTRY_AUTH).join('\n')
  const start = (env) =>
    chainbake(['merge', '--plan', 'plan.json', '--records', 'records', '--json'], {
      cwd,
      env: { ...IMPATIENT, CHAINBAKE_REGISTRY_AUTH: logins, ...env },
    })
  const merge = async (env) => {
    const result = await start(env)
    return { ...result, outcome: result.stdout ? JSON.parse(result.stdout).images[0] : undefined }
  }
  return { image, Labels, cwd, start, merge }
}

/** The version under a tag, or undefined for no tag. Rejects unless skopeo can pull every part of it. */
export async function pulledVersion(reference) {
  const folder = scratchDir('pull')
  const args = ['copy', '--all', '--src-tls-verify=false', `docker://${reference}`, `dir:${folder}`]
  const { code, stderr } = await run('skopeo', args, {
    env: { REGISTRY_AUTH_FILE: join(lab.env.DOCKER_CONFIG, 'config.json') },
  })
  if (code !== 0 && /reading manifest (?!sha256:)\S+ in .*(manifest|name) unknown/.test(stderr)) return undefined
  if (code !== 0) throw new Error(stderr)
  return JSON.parse(readFileSync(join(folder, 'manifest.json'), 'utf8')).annotations['chainbake.ref']
}
