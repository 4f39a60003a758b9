import { archOf, PLATFORMS } from '../../core/platform.js'
import type { Method } from '../formats/spec.js'
import type { SpecInputs } from './inputs.js'

export function downloadMethodOf({ tables, scope, platforms, version, refuse }: SpecInputs): Method<'download'> {
  const { url: urls, sha256: sums } = tables.download ?? {}
  const files = platforms.map((platform) => {
    const [template, sha256] = [typeof urls === 'object' ? urls[platform] : urls, sums?.[platform]]
    if (!template) throw refuse(['download', 'url'], `has no URL for ${platform}; add it, or leave that platform out`)
    if (!sha256) {
      throw refuse(
        ['download', 'sha256'],
        `has no checksum for ${version} on ${platform}; add it in an [[overrides]] entry for that version`,
      )
    }
    const late: Record<string, string | undefined> = {
      HOST_ARCH: PLATFORMS[platform].machine,
      TARGETARCH: archOf(platform),
    }
    const url = [scope.text(template)]
      .flat()
      .map((part) => (typeof part === 'string' ? part : late[part.variable]))
      .join('')
    if (!/^https?:\/\/[^/@\s]+\/\S*$/.test(url)) {
      throw refuse(['download', 'url'], 'expected an https:// URL without spaces or a password')
    }
    return [platform, { url, sha256 }]
  })
  return { kind: 'download', files: Object.fromEntries(files) }
}
