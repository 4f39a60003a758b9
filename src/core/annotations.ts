/** Keys of the labels and annotations that chainbake writes to an image and reads back from it. */
export const IMAGE_KEYS = {
  created: 'org.opencontainers.image.created',
  description: 'org.opencontainers.image.description',
  revision: 'org.opencontainers.image.revision',
  source: 'org.opencontainers.image.source',
  title: 'org.opencontainers.image.title',
  version: 'org.opencontainers.image.version',
  /** On the index: the upstream ref and commit, which a recipe's labels cannot change. */
  ref: 'chainbake.ref',
  commit: 'chainbake.commit',
  /** On the index: the floating tags that this version may hold, separated by commas. */
  floatingTags: 'chainbake.floating-tags',
  /** On each platform's config: the build spec as JSON, and the platform that compiled it. */
  spec: 'chainbake.spec',
  buildPlatform: 'chainbake.build-platform',
  /** On each platform's config, where a linked library's authors allow only some platforms on a production chain. */
  productionPlatforms: 'chainbake.production-platforms',
} as const
