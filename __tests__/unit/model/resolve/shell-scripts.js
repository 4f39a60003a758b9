// Random POSIX shell scripts that print a variable from within every kind of quoting, nested in one another.
import fc from 'fast-check'

export const VARIABLE = '{{v}}'
const MAX_DEPTH = 2

const variable = { arbitrary: fc.constant(VARIABLE), weight: 3 }
const oneOf = (...texts) => fc.constantFrom(...texts)
const some = (...pieces) => fc.array(fc.oneof(...pieces), { minLength: 1, maxLength: 3 }).map((list) => list.join(''))
const around = (inner, ...pairs) => fc.tuple(inner, oneOf(...pairs)).map(([text, [open, close]]) => open + text + close)

const literal = some(variable, oneOf('a', ' ', '"', '$HOME', '\\', '`', '$(', ')', '#', '<<X', '\n', '…'))
const singleQuoted = around(literal, ["'", "'"])
const ESCAPES = ['a', ' ', "'", '\\$', '\\\\', '\\`', '\\\n', '#', '(', ')', '}', '<<X', '$((1 << 2))', '$#', '…']
const backticks = oneOf(`\`printf %s ${VARIABLE}\``, `\`printf %s "a ${VARIABLE}"\``, `\`printf %s 'a ${VARIABLE}'\``)

function commandsOf(depth) {
  const inner = depth > 0 ? commandsOf(depth - 1) : oneOf(`printf %s ${VARIABLE}\n`, 'echo "it\'s"\n')
  const substitution = around(inner, ['$( ', ')'])
  const fallback = some(variable, oneOf('a', ' ', `"${VARIABLE} }"`, `\${unset:-${VARIABLE}}`), substitution)
  const expansions = [substitution, backticks, around(fallback, ['${unset:-', '}'], ['${PATH:+', '}'])]
  const doubleQuoted = around(some(variable, oneOf('\\"', ...ESCAPES), ...expansions), ['"', '"'])
  const wordPiece = fc.oneof(variable, oneOf('a#', '\\"', "\\'", '\\ ', '\\('), singleQuoted, doubleQuoted)
  const word = some(wordPiece, around(wordPiece, ['${unset:-', '}']))

  // Each depth has its own delimiter, since a heredoc may hold another.
  const end = `EOF${depth}`
  const body = some(variable, oneOf('"', '\n', '\n\t', ...ESCAPES), ...expansions)
  // Within another heredoc, bash joins a line that ends in a backslash even in a quoted one, and dash does not.
  const isPortable = (text) => depth === MAX_DEPTH || !`${text}\n`.includes('\\\n')
  const quotedBody = some(literal, oneOf("'", '\n\t', '_END_OF_TEXT', '\\\n')).filter(isPortable)
  const simple = fc.oneof(
    around(word, ["printf '[%s]' ", '\n'], ['text=', '; printf %s "$text"\n']),
    around(body, [`cat <<${end}\n`, `.\n${end}\n`], [`cat <<- ${end} | cat # it's\n\t`, `.\n\t${end}\n`]),
    around(
      quotedBody,
      [`cat <<'${end}'\n`, `\n${end}\n`],
      [`cat <<-"${end}"\n\t`, `\n\t${end}\n`],
      [`cat <<A${end}; cat <<\\${end}\n"${VARIABLE}\nA${end}\n`, `\n${end}\n`],
    ),
  )
  const compound = around(
    simple,
    ['case a in b) ;; a) ', ';; esac\n'],
    ['case a in (a|b) ', 'esac\n'],
    ['( ', ')\n'],
    ['if true; then ', 'fi\n'],
    ['show() { ', '}; show\n'],
    [`# it's a "comment ${VARIABLE}\n`, ''],
    [': case esac \\\n in\n', ''],
  )
  return some(simple, compound)
}

export const shellScripts = commandsOf(MAX_DEPTH)
