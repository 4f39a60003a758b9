export type KeyPath = readonly (string | number)[]

const TOKENS =
  /"""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#.*|[[\]{},=.\n]|[^\s[\]{},=.#"']+/g

interface Token {
  text: string
  line: number
}

function tokenise(source: string): Token[] {
  let line = 1
  return (source.match(TOKENS) ?? []).flatMap((text) => {
    const token = { text, line }
    line += text.split('\n').length - 1
    return text.startsWith('#') ? [] : [token]
  })
}

/** The line of every key, table and array item in valid TOML, by dotted path. The parser keeps no positions. */
function keyLines(source: string): Map<string, number> {
  const tokens = tokenise(source).reverse()
  const lines = new Map<string, number>()
  const tableCounts = new Map<string, number>()
  const peek = () => tokens.at(-1)?.text
  const take = (text: string) => peek() === text && tokens.pop() !== undefined
  const skipSeparators = () => {
    while (peek() === '\n' || peek() === ',') tokens.pop()
  }
  const note = (path: string, line = tokens.at(-1)?.line) => {
    if (line !== undefined && !lines.has(path)) lines.set(path, line)
    return path
  }

  function readKey(parent: string): string {
    let path = parent
    do {
      const count = tableCounts.get(path)
      if (count) path = `${path}.${count - 1}`
      const token = tokens.pop()
      const name = token?.text.replace(/^(["'])(.*)\1$/, '$2').replace(/^flavors$/, 'flavours')
      path = note(`${path}.${name}`, token?.line)
    } while (take('.'))
    return path
  }

  /** Takes the bracket that opens an array or an inline table, and gives the one that closes it. */
  function takeOpener(): string | undefined {
    if (take('[')) return ']'
    if (take('{')) return '}'
    return undefined
  }

  function readValue(path: string): void {
    const closer = takeOpener()
    if (!closer) {
      while (!['\n', ',', ']', '}', undefined].includes(peek())) tokens.pop()
      return
    }
    skipSeparators()
    for (let index = 0; tokens.length > 0 && !take(closer); index++) {
      if (closer === ']') readValue(note(`${path}.${index}`))
      else readPair(path)
      skipSeparators()
    }
  }

  function readPair(table: string): void {
    const path = readKey(table)
    take('=')
    readValue(path)
  }

  function readHeader(): string {
    const isArray = take('[')
    let path = readKey('')
    if (isArray) {
      const count = tableCounts.get(path) ?? 0
      tableCounts.set(path, count + 1)
      path = note(`${path}.${count}`)
    }
    while (peek() === ']') tokens.pop()
    return path
  }

  let table = ''
  skipSeparators()
  while (tokens.length > 0) {
    if (take('[')) table = readHeader()
    else readPair(table)
    skipSeparators()
  }
  return lines
}

/** Finds the line of a key, or of the nearest table around it. The text is scanned only if a line is asked for. */
export function lineFinder(source: string): (path: KeyPath) => number | undefined {
  let lines: Map<string, number> | undefined
  return (path) => {
    lines ??= keyLines(source)
    for (let length = path.length; length > 0; length--) {
      const line = lines.get(`.${path.slice(0, length).join('.')}`)
      if (line !== undefined) return line
    }
    return undefined
  }
}

/** A path as TOML spells it, with the index of an array item in brackets. */
export function keyText(path: KeyPath): string {
  let text = ''
  for (const key of path) {
    if (typeof key === 'number') {
      text += `[${key}]`
      continue
    }
    const isBareKey = /^[\w-]+$/.test(key)
    if (text) text += '.'
    text += isBareKey ? key : JSON.stringify(key)
  }
  return text
}
