import type { GeneratedFile } from './generated-file.js'
import { GITHUB_ACTION_FOLDER } from './github.js'
import { GITLAB_CLI_FOLDER } from './gitlab.js'

function changeLabel({ content, drift }: GeneratedFile): string {
  if (content === undefined) return 'removed'
  return drift === 'missing' ? 'wrote' : 'updated'
}

/** The copy of chainbake is named by its folder, except for files that were edited. */
function shownName({ path, drift }: GeneratedFile): string {
  const folder = [GITHUB_ACTION_FOLDER, GITLAB_CLI_FOLDER].find((each) => path.startsWith(`${each}/`))
  return folder && drift !== 'edited' ? `${folder}/…` : path
}

/** One line for each file or copy that differs. */
export function changesText(files: GeneratedFile[], { check }: { check?: boolean }): string {
  if (files.length === 0) return 'Everything is up to date.'
  // An upgrade adds, changes and removes files of the copy.
  const mixedLabel = check ? 'outdated' : 'updated'
  const labels = new Map<string, string>()
  for (const file of files) {
    const name = shownName(file)
    const label = check ? file.drift : changeLabel(file)
    const isMixed = labels.has(name) && labels.get(name) !== label
    labels.set(name, isMixed ? mixedLabel : label)
  }
  return [...labels].map(([name, label]) => `${label.padEnd(8)} ${name}`).join('\n')
}
