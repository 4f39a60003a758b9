import { ChainbakeError } from '../../core/errors.js'
import type { BuildSpec } from '../formats/spec.js'

/**
 * A generator is one fixed way to turn a spec into an image. A published image must rebuild to its digest, so a
 * released generator never changes: a change to the compile, the runtime stage or the compression needs a new one.
 */
interface Generator {
  /** Folders of build-scripts. A file in an earlier folder hides one of the same name in a later one. */
  scripts: string[]
  /** The options of BuildKit's exporter that decide a manifest's digest. */
  exporter: Record<string, string | number | boolean>
}

const GENERATORS: Record<number, Generator> = {
  1: { scripts: ['v1'], exporter: { 'oci-mediatypes': true, 'rewrite-timestamp': true } },
  2: { scripts: ['v2', 'v1'], exporter: { 'oci-mediatypes': true, 'rewrite-timestamp': true } },
  // Level 4 takes half the time of gzip's default, and its layers are 3% larger.
  3: {
    scripts: ['v3', 'v2', 'v1'],
    exporter: { 'oci-mediatypes': true, 'rewrite-timestamp': true, 'compression-level': 4 },
  },
}

/** The generator of new specs. */
export const CURRENT_GENERATOR = 3

export function generatorVersionOf(spec: BuildSpec): number {
  return spec.generator ?? 1
}

export function generatorOf(spec: BuildSpec): Generator {
  const version = generatorVersionOf(spec)
  const generator = GENERATORS[version]
  if (generator) return generator
  const cause = `${spec.recipe} ${spec.version} needs generator ${version}, and this chainbake has up to ${CURRENT_GENERATOR}`
  throw new ChainbakeError('usage', `${cause}; upgrade chainbake`)
}
