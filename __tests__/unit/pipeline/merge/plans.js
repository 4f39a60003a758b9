import { createHash } from 'node:crypto'
import { specDigestOf } from '../../../../src/model/formats/record.js'

export const PLATFORMS = ['linux/amd64', 'linux/arm64']

function specOf(recipe, version, commit) {
  return {
    schema: 1,
    recipe,
    version,
    source: { location: `https://git.invalid/${recipe}`, kind: 'git', commit, tag: version, epoch: 0 },
    builder: { image: 'debian', libc: 'glibc', install: [], root: '/src', directory: '.', env: {}, emulate: false },
    variables: {},
    preBuild: [],
    method: { kind: 'custom' },
    linkage: 'any',
    binaries: [{ name: 'noded', dest: '/usr/bin/noded' }],
    files: [],
    runtime: {
      image: 'scratch',
      user: { name: 'node', uid: 1, gid: 1, home: '/home/node' },
      ...{ entrypoint: ['noded'], cmd: [], env: {}, ports: [], labels: {} },
    },
    checks: { shellImage: 'busybox', run: { args: [], expect: [] }, commands: [] },
    pins: {},
  }
}

/** A planned image of a made-up chain. */
export function plannedImage(version, { recipe = 'node', floating = ['latest'], suffix = '', ...rest } = {}) {
  const { commit = createHash('sha1').update(version).digest('hex') } = rest
  const floatingTags = floating.map((label) => `${recipe}:${label}${suffix}`)
  return {
    id: `${recipe}-${version}${suffix}`.replaceAll('.', '_'),
    recipe,
    recipeDigest: `sha256:${'0'.repeat(64)}`,
    version,
    commit,
    flavours: {},
    platforms: PLATFORMS,
    tags: [`${recipe}:${version}${suffix}`, ...floatingTags],
    floatingTags,
    registries: [],
    toolchain: { go: null, wasmvm: null },
    reason: 'not published',
    spec: specOf(recipe, version, commit),
    ...rest,
  }
}

export function planOf(images, settings) {
  const attestations = { sbom: true, sbomGenerator: 'syft', sbomBuildStage: false, provenance: true, ociArtifact: true }
  const lists = { images, legs: [], skipped: [], deferred: [], failed: [] }
  const registries = [...new Set(images.flatMap((image) => image.registries))]
  return { schema: 1, dryRun: false, force: false, registries, attestations, ...lists, ...settings }
}

export function recordOf({ id, recipe, version, spec }, platform, fields) {
  const checks = [{ name: 'runs', status: 'passed', detail: '' }]
  const common = { schema: 1, image: id, recipe, version, specDigest: specDigestOf(spec), platform }
  return { ...common, attempt: 1, seconds: 2, checks, status: 'built', ...fields }
}
