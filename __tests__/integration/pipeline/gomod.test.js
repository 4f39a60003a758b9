import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { parseGoMod } from '../../../src/model/gomod/parse.js'
import { folderWith } from '../../unit/folders.js'

const one = fc.constantFrom
const space = one(' ', '\t', '  ', ' \t')
const comment = one(
  '',
  '',
  ' // indirect',
  '//indirect',
  ' // indirect; why',
  ' // indirect;x',
  ' // indirect use',
  ' // a => b (',
  ' // "',
)
const quoted = (word) => one(word, word, `"${word}"`, `"${word.replace('o', '\\x6f')}"`)
const suffix = one('', '.3', '.3', '.3-rc.1', '.0-20240101000000-0123456789ab', '.3+meta')

/** A path and a version whose majors agree, as Go demands. */
const moduleWords = fc
  .tuple(one('github.com/CosmWasm/wasmvm', 'example.com/a-b/c_d', 'go.io/x~y'), fc.integer({ min: 0, max: 4 }), suffix)
  .map(([path, major, rest]) =>
    major === 4 ? [path, 'v4.2.0+incompatible'] : [major > 1 ? `${path}/v${major}` : path, `v${major}.2${rest}`],
  )
  .chain((words) => fc.tuple(...words.map(quoted)))

const replaceWords = fc
  .tuple(moduleWords, one(1, 2), fc.oneof(moduleWords, one(['./local'], ['../up/x'], ['/abs'], ['"./a b//c"'])))
  .map(([old, kept, replacement]) => [...old.slice(0, kept), '=>', ...replacement])

const line = (words) => fc.tuple(words, space, comment).map(([list, gap, end]) => `${list.join(gap)}${end}`)
const filler = one('', '// require ghost.io/x v1.0.0', '\t// )')

function directive(verb, words) {
  const block = fc.tuple(
    one(' (', '(', ' ( // note'),
    fc.array(fc.oneof(line(words), line(words), filler), { maxLength: 5 }),
  )
  return fc.oneof(
    line(words).map((text) => [`${verb} ${text}`]),
    block.map(([open, lines]) => [`${verb}${open}`, ...lines.map((text) => `\t${text}`), ')']),
  )
}

const statement = fc.oneof(
  directive('require', moduleWords),
  directive('replace', replaceWords),
  directive('exclude', moduleWords),
  directive('retract', one(['v1.0.0'], ['[v1.0.0,', 'v1.1.0]'])),
  directive('tool', one(['example.com/cmd/x'])),
  one(['require ()'], ['godebug panicnil=1'], ['']),
)

const goMod = fc
  .tuple(
    one(['module example.com/m'], ['module "example.com/m" // Deprecated: no'], ['module (', 'example.com/m', ')']),
    one([], ['go 1.21'], ['go 1.23.4 // x'], ['go 1.22rc1']),
    one([], ['toolchain go1.24.3'], ['toolchain default'], ['toolchain go1.23.1-custom']),
    fc.array(statement, { maxLength: 8 }),
  )
  .chain(([module, go, toolchain, rest]) => {
    const statements = [module, go, toolchain, ...rest]
    return fc.tuple(fc.shuffledSubarray(statements, { minLength: statements.length }), one('\n', '\r\n'), one('', '\n'))
  })
  .map(([statements, lineEnd, last]) => statements.flat().join(lineEnd) + last)

test('the go.mod reader agrees with go mod edit -json', () => {
  const cwd = folderWith({})
  const moduleOf = ({ Path, Version }) => ({ path: Path, version: Version })
  const agrees = fc.property(goMod, (text) => {
    writeFileSync(join(cwd, 'sample.mod'), text)
    const env = { ...process.env, GOTOOLCHAIN: 'local', GOFLAGS: '' }
    const theirs = JSON.parse(execFileSync('go', ['mod', 'edit', '-json', 'sample.mod'], { cwd, env }))
    const ours = parseGoMod(text, 'go.mod')
    // Go keeps only the last replace of one module and version, which is the one that the resolver picks.
    const isLast = ({ old }, index) =>
      ours.replace.findLastIndex((other) => JSON.stringify(other.old) === JSON.stringify(old)) === index
    expect({ ...ours, replace: ours.replace.filter(isLast) }).toEqual({
      module: theirs.Module.Path,
      go: theirs.Go,
      toolchain: theirs.Toolchain,
      require: (theirs.Require ?? []).map((entry) => ({ ...moduleOf(entry), indirect: entry.Indirect ?? false })),
      replace: (theirs.Replace ?? []).map(({ Old, New }) => ({ old: moduleOf(Old), new: moduleOf(New) })),
      // The rationale is only shown, so it need not be Go's to the letter.
      retract: (theirs.Retract ?? []).map(({ Low, High }) => expect.objectContaining({ low: Low, high: High })),
      use: [],
    })
  })
  fc.assert(agrees, { seed: 3, numRuns: 200 })
})
