import parseExpression from 'spdx-expression-parse'
import { unique } from '../../core/lists.js'

const OPERATORS = ['AND', 'OR', 'WITH']
/** Debian's `GPL-2+`, and SPDX's earlier `GPL-2.0`. */
const GNU_LICENSE = /^([AL]?GPL|GFDL)-(\d)(\.\d)?(\+)?$/

/** SPDX's spelling of one word of an expression. */
function spdxWord(word: string): string {
  if (OPERATORS.includes(word.toUpperCase())) return word.toUpperCase()
  if (word === 'Expat') return 'MIT'
  const [, family, major, minor = '.0', orLater] = GNU_LICENSE.exec(word) ?? []
  if (family) return `${family}-${major}${minor}-${orLater ? 'or-later' : 'only'}`
  return word.replace(/-clause$/, '-Clause')
}

function listedExpression(stated: string): string | undefined {
  const expression = stated.replace(/[^\s()]+/g, spdxWord).replace(/\s+/g, ' ')
  // This document does not define another's references, and SPDX's own validator refuses a `+`.
  if (expression.includes('Ref-') || expression.includes('+')) return undefined
  try {
    parseExpression(expression)
    return expression
  } catch {
    return undefined
  }
}

/** Writes the licences of one document. One that is not on SPDX's list gets a reference, which `definitions` explains. */
export function licenseWriter() {
  const references = new Map<string, string>()
  // Parsing is slow, and a base states the same few licences hundreds of times.
  const written = new Map<string, string>()

  function newReference(stated: string): string {
    const words = stated.replace(/[^A-Za-z0-9.]+/g, '-')
    // The number keeps names apart that differ only in their signs.
    const reference = `LicenseRef-${references.size + 1}-${words}`
    references.set(stated, reference)
    return reference
  }

  function termOf(stated: string): string {
    const term = written.get(stated) ?? listedExpression(stated) ?? newReference(stated)
    written.set(stated, term)
    return term
  }

  return {
    expression(licenses: string[]): string | undefined {
      const terms = unique(licenses.map(termOf))
      if (terms.length <= 1) return terms[0]
      return terms.map((term) => (term.includes(' OR ') ? `(${term})` : term)).join(' AND ')
    },
    definitions: () => [...references].map(([name, licenseId]) => ({ licenseId, name, extractedText: name })),
  }
}
