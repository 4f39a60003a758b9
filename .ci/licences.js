// The licence notices of a bundle. ncc's own list leaves out packages that webpack joined with the entry file.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

/** Up to the last package name in a path. */
const PACKAGE_FOLDER = /^.*\/node_modules\/(@[^/]+\/)?[^/]+/
const NOTICE_FILE = /^(licen[cs]e|copying|notice)/i

/** A module that webpack made by joining others has no file of its own. */
function filesOf(module) {
  if (module.modules) return [...module.modules].flatMap(filesOf)
  return module.resource ? [module.resource.replaceAll('\\', '/')] : []
}

/** Starts with the package's name, which audit.js reads. */
function noticeOf(folder) {
  const read = (name) => readFileSync(join(folder, name), 'utf8').replaceAll('\r\n', '\n').trim()
  const { name, license } = JSON.parse(read('package.json'))
  const entries = readdirSync(folder, { withFileTypes: true })
  const files = entries.filter((entry) => entry.isFile() && NOTICE_FILE.test(entry.name)).map((entry) => entry.name)
  const licenceName = license?.type ?? license
  return [name, licenceName, ...files.sort().map(read)].filter(Boolean).join('\n')
}

/** The notices of every package in ncc's `stats`. Empty if the bundle has no package. */
export function licenceNotices(stats) {
  const files = [...stats.compilation.modules].flatMap(filesOf)
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []))
  const notices = new Set([...folders].map((folder) => `${noticeOf(folder)}\n`))
  return [...notices].sort().join('\n\n')
}
