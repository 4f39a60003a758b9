import { posix } from 'node:path'
import { unique } from '../../core/lists.js'
import { isGoSource, type SourceReader } from './tree.js'

/** The ways in which chains spell their default home. Each captures a Go expression for the folder's name. */
const SPELLINGS = [
  /GetNodeHomeDirectory\(([^()\n]+)\)/g,
  /filepath\.Join\(\s*(?:\w*[hH]ome\w*|os\.Getenv\("HOME"\))\s*,([^(),\n]+)\)/g,
  /ExpandEnv\(\s*("\$\{?HOME\}?\/[^"]*")\s*\)/g,
  /ExpandEnv\(\s*"\$\{?HOME\}?\/"\s*\)\s*\+([^\n/]+)/g,
]
/** The files that most often set it, the likeliest first. */
const LIKELY_NAMES = ['app', 'home', 'const', 'config', 'root', 'main', 'init', 'params']
/** Each may be a fetch of its own. */
const MAX_READS = 10

/** A folder, from the user's home or absolute. No part of it is `.` or `..`. */
export const NODE_HOME = /^\/?(\.?[\w-][\w.-]*)(\/\.?[\w-][\w.-]*)*$/

export function withoutHomePrefix(path: string): string {
  return path.replace(/^(\$HOME|\$\{HOME\}|~)\//, '').replace(/(?<=.)\/$/, '')
}

/** The value of strings and string constants joined by `+`. */
function evaluate(expression: string, sources: string[]): string | undefined {
  const parts = expression.split('+').map((part) => {
    const [, literal, constant] = /^\s*(?:"([^"]*)"|(?:\w+\.)?(\w+))\s*$/.exec(part) ?? []
    if (constant === undefined) return literal
    const declaration = new RegExp(`\\b${constant}(?:\\s+string)?\\s*=\\s*"([^"]*)"`)
    return sources.map((text) => declaration.exec(text)?.[1]).find(Boolean)
  })
  return parts.includes(undefined) ? undefined : parts.join('')
}

/** The folder below `$HOME` in which these Go files say that the node keeps its data, such as `.gaia`. */
export function nodeHomeIn(sources: string[]): string | undefined {
  for (const text of sources) {
    for (const [, expression = ''] of SPELLINGS.flatMap((spelling) => [...text.matchAll(spelling)])) {
      const home = withoutHomePrefix(evaluate(expression, [text, ...sources]) ?? '')
      if (home.startsWith('.') && NODE_HOME.test(home)) return home
    }
  }
  return undefined
}

/** Looks only in the likeliest files, and stops at the first answer. */
export async function findNodeHome(
  source: SourceReader,
  module: string,
  mainPackage: string,
): Promise<string | undefined> {
  const inModule = ['app', 'app/params', 'config', 'types'].map((name) => posix.join(module, name))
  const folders = unique([...inModule.slice(0, 1), mainPackage, posix.join(mainPackage, 'cmd'), ...inModule])
  const files: string[] = []
  for (const folder of folders) files.push(...(await source.filesIn(folder)).filter(isGoSource).sort())
  const likely = LIKELY_NAMES.flatMap((name) => files.filter((file) => posix.basename(file).includes(name)))

  const sources: string[] = []
  for (const file of unique(likely).slice(0, MAX_READS)) {
    sources.push((await source.readFile(file)) ?? '')
    const home = nodeHomeIn(sources)
    if (home) return home
  }
  return undefined
}
