import { problemsError } from '../../core/errors.js'
import { sizeText } from '../../core/text-file.js'

/** The largest chains' files are about 30 KiB. */
const MAX_GO_MOD_BYTES = 1024 * 1024

/** A module at a version. A folder, or the left side of a replace, may have none. */
export interface ModuleVersion {
  path: string
  version?: string
}

/** The versions from `low` to `high` that the module's authors have withdrawn. */
export interface Retraction {
  low: string
  high: string
  /** The directive's comment. */
  rationale: string
}

/** A go.mod or a go.work. Directives that a plan does not need are left out. */
export interface GoMod {
  module?: string
  go?: string
  toolchain?: string
  require: { path: string; version: string; indirect: boolean }[]
  replace: { old: ModuleVersion; new: ModuleVersion }[]
  retract: Retraction[]
  use: string[]
}

interface Directive {
  verb: string
  words: string[]
  /** The comment at the end of the line. */
  comment: string
  /** The comments above and beside the line, or else those of its block. */
  rationale: string
  line: number
}

type Refuse = (line: number | undefined, message: string) => Error

const TOKENS = /\/\/.*|[()[\]{},]|"(?:\\.|[^"\\])*"|`[^`]*`|(?:(?!\/\/)[^\s()[\]{},])+/gs
const GO_VERSION = /^[1-9]\d*\.\d+(\.\d+)?([a-z]+\d+)?$/

/** Removes a line's comment from its tokens, and gives its text. */
function takeComment(tokens: string[]): string {
  const last = tokens.at(-1)
  if (!last?.startsWith('//')) return ''
  tokens.pop()
  return last.slice('//'.length).trim()
}

function* directivesOf(text: string, refuse: Refuse): Generator<Directive> {
  let block: { verb: string; line: number; rationale: string } | undefined
  let comments: string[] = []
  for (const [index, source] of text.split('\n').entries()) {
    const line = index + 1
    const tokens: string[] = source.match(TOKENS) ?? []
    if (tokens.length === 0) comments = []
    const comment = takeComment(tokens)
    if (comment) comments.push(comment)
    const [verb, ...words] = tokens
    if (verb === undefined) continue
    const rationale = comments.join(' ')
    comments = []
    if (block && verb === ')') block = undefined
    else if (block) yield { verb: block.verb, words: tokens, comment, rationale: rationale || block.rationale, line }
    else if (words.join(' ') === '(') block = { verb, line, rationale }
    else if (words.join(' ') !== '( )') yield { verb, words, comment, rationale, line }
  }
  if (block) throw refuse(block.line, `this ${block.verb} block is never closed`)
}

function unquote(word: string): string {
  if (!/^".*"$/s.test(word)) return word
  const escapes = /\\(?:x(\p{AHex}{2})|u(\p{AHex}{4})|(.))/gu
  return word
    .slice(1, -1)
    .replace(escapes, (_, byte, unit, plain) => plain ?? String.fromCharCode(Number.parseInt(byte ?? unit, 16)))
}

/** As Go reads a version: `v1.2` is `v1.2.0`, and build metadata is removed unless it is `+incompatible`. */
function canonical(version: string): string {
  if (/^v\d+(\.\d+)?$/.test(version)) return `${version}.0.0`.split('.', 3).join('.')
  return version.replace(/\+(?!incompatible$).*/, '')
}

function moduleVersion([path, version, ...rest]: string[]): ModuleVersion | undefined {
  if (!path || rest.length > 0) return undefined
  return version === undefined ? { path } : { path, version: canonical(version) }
}

export function parseGoMod(text: string, file: string): GoMod {
  const refuse: Refuse = (line, message) => problemsError('source', [{ file, line, message }])
  if (Buffer.byteLength(text) > MAX_GO_MOD_BYTES) {
    throw refuse(undefined, `the file is larger than the limit of ${sizeText(MAX_GO_MOD_BYTES)}`)
  }
  const parsed: GoMod = { require: [], replace: [], retract: [], use: [] }
  for (const { verb, words: quoted, comment, rationale, line } of directivesOf(text, refuse)) {
    const words = quoted.map(unquote)
    const malformed = (form: string) => refuse(line, `expected "${verb} ${form}"; Go cannot build this version either`)
    const only = words.length === 1 ? words[0] : undefined

    if (verb === 'module' || verb === 'use') {
      if (!only) throw malformed('PATH')
      if (verb === 'use') parsed.use.push(only)
      else parsed.module = only
    } else if (verb === 'go') {
      if (!only || !GO_VERSION.test(only)) throw malformed('1.N.P')
      parsed.go = only
    } else if (verb === 'toolchain') {
      if (!only || !/^default$|^go1($|\.)/.test(only)) throw malformed('go1.N.P')
      parsed.toolchain = only
    } else if (verb === 'require') {
      const { path, version } = moduleVersion(words) ?? {}
      if (!path || !version) throw malformed('PATH VERSION')
      parsed.require.push({ path, version, indirect: /^indirect($|;\s)/.test(comment) })
    } else if (verb === 'replace') {
      const arrow = words.indexOf('=>')
      const old = moduleVersion(words.slice(0, arrow))
      const replacement = moduleVersion(words.slice(arrow + 1))
      if (arrow < 0 || !old || !replacement) throw malformed('PATH [VERSION] => PATH [VERSION]')
      parsed.replace.push({ old, new: replacement })
    } else if (verb === 'retract') {
      const [low, high = low] = words.filter((word) => word.startsWith('v')).map(canonical)
      if (low && high) parsed.retract.push({ low, high, rationale })
    }
  }
  return parsed
}
