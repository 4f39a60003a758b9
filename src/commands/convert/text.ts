import { formatSize } from '../../core/size.js'
import { count } from '../../pipeline/report/wording.js'
import type { ConvertResult } from './convert.js'

export function conversionHeadline({ databases, out }: ConvertResult): string {
  return `Converted ${count(databases.length, 'database')} to Pebble, and compared every key and value: ${out}`
}

export function conversionText(result: ConvertResult): string {
  const lines = [conversionHeadline(result)]
  for (const { path, sourceBackend, keys, bytes } of result.databases) {
    lines.push(`  ${path}: ${count(keys, 'key')}, ${formatSize(bytes)}, from ${sourceBackend}`)
  }
  if (result.copied.length > 0) lines.push('Copied as they are:')
  for (const { path, files, bytes } of result.copied) {
    lines.push(`  ${path}: ${count(files, 'file')}, ${formatSize(bytes)}`)
  }
  if (result.config.length > 0) lines.push('Before you start the pebbledb image on this data, set:')
  for (const { file, line } of result.config) lines.push(`  ${file}: ${line}`)
  lines.push('A validator must start with its own newest priv_validator_state.json in this data.')
  return lines.join('\n')
}
