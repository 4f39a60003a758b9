import { posix } from 'node:path'
import { type GoFile, importedCode, importPathOf, importsOf, modulesIn } from '../../model/source/go-packages.js'
import type { SourceTree } from '../../model/source/tree.js'
import type { Program } from './main-package.js'

export const SDK_VERSION_PACKAGE = 'github.com/cosmos/cosmos-sdk/version'
const COBRA_COMMAND = /\bUse:\s*"version["\s]/
/** These are common for other purposes too, so they count only in the main package. */
const OTHER_COMMAND = /(\bcase\s|==\s*|\bName:\s*)"version"/

/** What answers `<binary> version`. */
export type VersionCommand =
  | { kind: 'sdk' | 'none' }
  /** The SDK's command, from a copy of the SDK that has another import path. */
  | { kind: 'copied-sdk'; package: string }
  | { kind: 'own'; file: string }

function isSdkVersionPackage(files: GoFile[], folder: string): boolean {
  const texts = files.filter(({ path }) => posix.dirname(path) === folder).map(({ text }) => text)
  const code = texts.join('\n')
  return [/^func NewVersionCommand\(/m, /\bAppName\s+=/, /\bBuildTags\s+=/].every((sign) => sign.test(code))
}

/** `server.AddCommands` adds it along with `start`, and so do the functions of that name in the SDK's forks. */
function addsSdkCommand({ text }: GoFile): boolean {
  if (/\.AddCommands\w*\(/.test(text)) return true
  return text.includes('.NewVersionCommand(') && importsOf(text).includes(SDK_VERSION_PACKAGE)
}

export async function findVersionCommand(tree: SourceTree, program: Program): Promise<VersionCommand> {
  if (program.language !== 'go') return { kind: 'none' }
  const modules = await modulesIn(tree)
  const { files, folders } = await importedCode(tree, modules, [program.folder])

  const copy = folders.find((folder) => posix.basename(folder) === 'version' && isSdkVersionPackage(files, folder))
  const copiedPackage = copy && importPathOf(modules, copy)
  if (copiedPackage === SDK_VERSION_PACKAGE) return { kind: 'sdk' }
  if (copiedPackage) return { kind: 'copied-sdk', package: copiedPackage }
  if (files.some(addsSdkCommand)) return { kind: 'sdk' }

  // The commands of the modules in x/ are below `query` and `tx`.
  const own = files.find(({ path, text }) => {
    if (posix.dirname(path) === program.folder && OTHER_COMMAND.test(text)) return true
    return COBRA_COMMAND.test(text) && !/(^|\/)x\//.test(path)
  })
  return own ? { kind: 'own', file: own.path } : { kind: 'none' }
}
