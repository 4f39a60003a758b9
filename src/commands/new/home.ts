import { posix } from 'node:path'
import { isGoSource, isInside, type SourceTree } from '../../model/source/tree.js'
import type { Program } from './main-package.js'

/** The ways in which chains spell their default home. Each captures a Go expression for the folder's name. */
const SPELLINGS = [
  /GetNodeHomeDirectory\(([^()\n]+)\)/g,
  /filepath\.Join\(\s*(?:\w*[hH]ome\w*|os\.Getenv\("HOME"\))\s*,([^(),\n]+)\)/g,
  /ExpandEnv\(\s*("\$\{?HOME\}?\/[^"]*")\s*\)/g,
  /ExpandEnv\(\s*"\$\{?HOME\}?\/"\s*\)\s*\+([^\n/]+)/g,
]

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

/** The folder below `$HOME` in which the node keeps its data, such as `.gaia`. */
export async function findHome(tree: SourceTree, program: Program): Promise<string | undefined> {
  const places = [program.folder, ...['app', 'cmd', 'config', 'types'].map((name) => posix.join(program.module, name))]
  const goFiles = tree.files.filter(isGoSource)
  const files = places.flatMap((place) => goFiles.filter((file) => isInside(file, place)))
  const sources: string[] = []
  for (const file of new Set(files)) sources.push(await tree.read(file))
  for (const text of sources) {
    for (const [, expression = ''] of SPELLINGS.flatMap((spelling) => [...text.matchAll(spelling)])) {
      const home = evaluate(expression, [text, ...sources])?.replace(/^\$\{?HOME\}?\//, '')
      if (home && /^\.[\w-][\w./-]*$/.test(home)) return home
    }
  }
  return undefined
}
