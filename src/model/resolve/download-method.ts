import { archOf, PLATFORMS, type Platform } from '../../core/platform.js'
import { partsOf } from '../dockerfile/shell.js'
import type { Method } from '../formats/spec.js'
import type { KeyPath } from '../toml/lines.js'
import type { SpecInputs } from './inputs.js'

/** One platform's URL, from a key that has a template or a table of them by platform. */
export function platformUrl(
  { scope, refuse }: SpecInputs,
  key: KeyPath,
  urls: string | Record<string, string> | undefined,
  platform: Platform,
): string {
  const template = typeof urls === 'object' ? urls[platform] : urls
  if (!template) throw refuse(key, `has no URL for ${platform}; add it, or leave that platform out`)
  const values: Record<string, string> = { HOST_ARCH: PLATFORMS[platform].machine, TARGETARCH: archOf(platform) }
  const parts = partsOf(scope.text(template))
  const url = parts.map((part) => (typeof part === 'string' ? part : values[part.variable])).join('')
  if (/^https?:\/\/[^/@\s]+\/\S*$/.test(url)) return url
  throw refuse(key, 'expected an https:// URL without spaces or a password')
}

export function downloadMethodOf(inputs: SpecInputs): Method<'download'> {
  const { tables, platforms, version, refuse } = inputs
  const files: Method<'download'>['files'] = {}
  for (const platform of platforms) {
    const url = platformUrl(inputs, ['download', 'url'], tables.download?.url, platform)
    const sha256 = tables.download?.sha256?.[platform]
    if (!sha256) {
      const fix = 'add it in an [[overrides]] entry for that version'
      throw refuse(['download', 'sha256'], `has no checksum for ${version} on ${platform}; ${fix}`)
    }
    files[platform] = { url, sha256 }
  }
  return { kind: 'download', files }
}
