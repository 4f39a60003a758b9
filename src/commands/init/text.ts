import type { GeneratedFile } from './generated-file.js'
import { GITHUB_ACTION_FOLDER } from './github.js'
import { GITLAB_CLI_FOLDER } from './gitlab.js'

/** One line a file, except that the copy of chainbake is named by its folder unless it was edited. */
export function changesText(files: GeneratedFile[], { check }: { check?: boolean }): string {
  const labels = new Map<string, string>()
  for (const { path, content, drift } of files) {
    const folder = [GITHUB_ACTION_FOLDER, GITLAB_CLI_FOLDER].find((each) => path.startsWith(`${each}/`))
    const shown = folder && drift !== 'edited' ? `${folder}/…` : path
    const label = check ? drift : content === undefined ? 'removed' : drift === 'missing' ? 'wrote' : 'updated'
    // An upgrade adds, changes and removes files of the copy.
    const isMixed = (labels.get(shown) ?? label) !== label
    labels.set(shown, isMixed ? (check ? 'outdated' : 'updated') : label)
  }
  return [...labels].map(([shown, label]) => `${label.padEnd(8)} ${shown}`).join('\n') || 'Everything is up to date.'
}
