import type { BuildSpec } from '../../model/formats/spec.js'
import type { Descriptor } from '../registry/manifest.js'

/** A compressed layer with only an empty folder has about 100 bytes. */
const MAX_EMPTY_LAYER_BYTES = 1024

/**
 * Whether a packed cache would save the next build any compiling. It starts with one layer for each cache mount. Go's first is
 * the compiled packages, which are missing if the builder deleted the mount or took the compile step from its cache.
 */
export function hasCompiledFiles(spec: BuildSpec, layers: Descriptor[]): boolean {
  // Cargo's first is left empty on purpose when it is too large.
  const relevant = spec.method.kind === 'rust' ? layers : layers.slice(0, 1)
  return relevant.some(({ size }) => size > MAX_EMPTY_LAYER_BYTES)
}
