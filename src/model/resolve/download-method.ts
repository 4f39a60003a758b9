import { archOf, PLATFORMS, type Platform } from '../../core/platform.js'
import { partsOf } from '../dockerfile/shell.js'
import type { Method, Text } from '../formats/spec.js'
import type { SpecInputs } from './inputs.js'

const URL_WITHOUT_LOGIN = /^https?:\/\/[^/@\s]+\/\S*$/

function withPlatform(text: Text, platform: Platform): string {
  const values: Record<string, string | undefined> = {
    HOST_ARCH: PLATFORMS[platform].machine,
    TARGETARCH: archOf(platform),
  }
  const parts = partsOf(text).map((part) => (typeof part === 'string' ? part : values[part.variable]))
  return parts.join('')
}

export function downloadMethodOf({ tables, scope, platforms, version, refuse }: SpecInputs): Method<'download'> {
  const { url: urls, sha256: sums } = tables.download ?? {}
  const files = platforms.map((platform) => {
    const template = typeof urls === 'object' ? urls[platform] : urls
    const sha256 = sums?.[platform]
    if (!template) throw refuse(['download', 'url'], `has no URL for ${platform}; add it, or leave that platform out`)
    if (!sha256) {
      throw refuse(
        ['download', 'sha256'],
        `has no checksum for ${version} on ${platform}; add it in an [[overrides]] entry for that version`,
      )
    }
    const url = withPlatform(scope.text(template), platform)
    if (!URL_WITHOUT_LOGIN.test(url)) {
      throw refuse(['download', 'url'], 'expected an https:// URL without spaces or a password')
    }
    return [platform, { url, sha256 }]
  })
  return { kind: 'download', files: Object.fromEntries(files) }
}
