import { posix } from 'node:path'

/** In goreleaser's own order. */
const STANDARD_NAMES = ['.goreleaser.yml', '.goreleaser.yaml', 'goreleaser.yml', 'goreleaser.yaml']
const OTHER_NAME = /^\.?goreleaser[.-].+\.ya?ml$/
/** Such a file is not for the Linux release on the main network. */
const SIDE_BUILD = /snapshot|nightly|dev|test|debug|darwin|macos|osx|windows/i

/** goreleaser's file in a folder. One with a name of its own counts only if no other can be the release's. */
export function goreleaserFileAmong(files: string[]): string | undefined {
  for (const name of STANDARD_NAMES) {
    const standard = files.find((path) => posix.basename(path) === name)
    if (standard) return standard
  }
  const others = files.filter((path) => {
    const name = posix.basename(path)
    return OTHER_NAME.test(name) && !SIDE_BUILD.test(name)
  })
  return others.length === 1 ? others[0] : undefined
}
