import type { Context } from '../../core/context.js'
import { ChainbakeError, kindOf, messageOf } from '../../core/errors.js'
import { DEFAULT_PLATFORMS, type Platform } from '../../core/platform.js'
import { type BuildSpec, baseImagesOf } from '../../model/formats/spec.js'
import { compareVersions } from '../../model/version/order.js'
import type { ImageReader } from './image-reader.js'
import { libraryPinner } from './library-checksums.js'

export interface Pinner {
  /** The spec with the digest of each base image and the checksum of each download. */
  spec(spec: BuildSpec, platforms: Platform[]): Promise<BuildSpec>
  /** `NAME@DIGEST` */
  reference(image: string): Promise<string>
}

/** `1.25` and `1.25.0` are the same Go. */
function isOlderGo(version: string, minimum: string): boolean {
  const full = (text: string) => text.replace(/^(\d+\.\d+)(?![.\d])/, '$1.0')
  return compareVersions(full(version), full(minimum)) < 0
}

export function pinner(context: Context, images: ImageReader): Pinner {
  const pinLibraries = libraryPinner(context)

  async function find(image: string, role: 'base' | 'go') {
    const found = await images.read(role, image).catch((error) => {
      throw new ChainbakeError(kindOf(error), `cannot pin ${image}: ${messageOf(error)}`, { cause: error })
    })
    if (found) return found
    throw new ChainbakeError('registry', `the image ${image} does not exist; name another in the recipe or config`)
  }

  /** Only the leg knows which machine compiles, so a builder image is refused only if no machine can run it. */
  function checkBuilder(image: string, offered: string[], platforms: Platform[]): void {
    const canRun = [...DEFAULT_PLATFORMS, ...platforms].some((platform) => offered.includes(platform))
    if (!canRun) checkBase(image, offered, platforms)
    const lacking = DEFAULT_PLATFORMS.filter((platform) => platforms.includes(platform) && !offered.includes(platform))
    if (lacking.length === 0) return
    context.log.warn(`${image} has no ${lacking.join(' or ')}, so that platform needs a runner that cross-compiles it`)
  }

  async function withChecksums(method: BuildSpec['method']): Promise<BuildSpec['method']> {
    if (method.kind !== 'go' || !method.libraries) return method
    return { ...method, libraries: await pinLibraries(method.libraries) }
  }

  return {
    async reference(image) {
      if (image.includes('@')) return image
      const { digest } = await find(image, 'base')
      return `${image}@${digest}`
    },

    async spec(spec, platforms) {
      const { builder, target, files } = baseImagesOf(spec)
      const go = spec.method.kind === 'go' ? spec.method : undefined
      const pin = async (image: string) => {
        const isToolchain = image === go?.toolchainImage
        const found = await find(image, isToolchain ? 'go' : 'base')
        const isEmulated = spec.builder.emulate && builder.includes(image)
        if (target.includes(image) || isEmulated) checkBase(image, found.platforms, platforms)
        else checkBuilder(image, found.platforms, platforms)
        if (isToolchain && found.go && isOlderGo(found.go, go.minimum)) {
          const fix = 'wait for that image to be updated, or choose another Go with build.go'
          throw new ChainbakeError('recipe', `${image} has Go ${found.go}, but go.mod needs ${go.minimum}; ${fix}`)
        }
        return [image, found.digest] as const
      }
      const method = withChecksums(spec.method)
      const pins = [...new Set([...builder, ...target, ...files])].map(pin)
      // Wait for all, so that no call is left running and every run reports the same error.
      await Promise.allSettled([method, ...pins])
      const digests = Object.fromEntries(await Promise.all(pins))
      return { ...spec, pins: digests, method: await method }
    },
  }
}

function checkBase(image: string, offered: string[], platforms: Platform[]): void {
  const missing = platforms.filter((platform) => !offered.includes(platform))
  if (missing.length === 0) return
  const cause = `the base image ${image} has no ${missing.join(' or ')}, only ${offered.join(', ') || 'other content'}`
  throw new ChainbakeError('recipe', `${cause}; choose another image, or drop that platform`)
}
