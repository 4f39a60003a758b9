// The parts of a generated page.

export const code = (text) => `\`${text}\``
export const fenced = (language, text) => `\`\`\`${language}\n${text}\n\`\`\``

export function table(columns, rows) {
  const line = (cells) =>
    `| ${cells.map((cell) => String(cell).trim().replace(/\s+/g, ' ').replaceAll('|', '\\|')).join(' | ')} |`
  return rows.length === 0 ? [] : [line(columns), `|${'---|'.repeat(columns.length)}`, ...rows.map(line)].join('\n')
}

export function page(source, blocks) {
  return `${[`<!-- Written by "npm run generate" from ${source}. -->`, ...blocks.flat(Infinity)].join('\n\n')}\n`
}
