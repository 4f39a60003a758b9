export const DIGEST = `sha256:${'a'.repeat(64)}`

/** Text that tries to be markup, a mention or a workflow command. */
export const HOSTILE = '</code></pre><img src=x> & @everyone <!channel> ```\n\n[link](http://x) | $(id)\n::error::boom'

export function published(recipe = 'gaia', more = {}) {
  const platform = (name, bytes, seconds) => ({ platform: name, digest: DIGEST, bytes, seconds, checks: [] })
  return {
    id: `${recipe}-v1`,
    recipe,
    version: 'v1.0.0',
    commit: 'c'.repeat(40),
    tag: `${recipe}:v1.0.0`,
    status: 'published',
    digest: DIGEST,
    tags: [`ghcr.io/org/${recipe}:v1.0.0`, `ghcr.io/org/${recipe}:latest`],
    platforms: [platform('linux/amd64', 41_200_000, 59.7), platform('linux/arm64', 39_000_000, 12)],
    notes: [],
    ...more,
  }
}

export const failed = (recipe, message = 'undefined: missingGasLimit') =>
  published(recipe, {
    status: 'failed',
    digest: undefined,
    tags: [],
    platforms: [],
    failure: { kind: 'build', message },
  })

export const outcomeOf = (images, more = {}) => ({
  schema: 1,
  dryRun: false,
  images,
  skipped: [],
  deferred: [],
  failed: [],
  ...more,
})

/** As much of the plan behind an outcome as the reports read. */
export const planOf = (outcome) => ({
  ...outcome,
  legs: [],
  images: outcome.images.map((image) => ({
    ...image,
    recipeDigest: DIGEST,
    tags: image.tags.map((tag) => tag.split('/').at(-1)),
    platforms: ['linux/amd64', 'linux/arm64'],
    reason: 'not published yet',
  })),
})
