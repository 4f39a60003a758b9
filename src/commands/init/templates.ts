import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Document, parseDocument } from 'yaml'
import { packageRoot } from '../../core/package.js'

export function readTemplate(name: string): Promise<string> {
  return readFile(join(packageRoot(), 'workflows-templates', name), 'utf8')
}

/** Each template is a working file as it stands. Edits go through its syntax tree, so values stay values. */
export async function fillTemplate(name: string, edit: (template: Document) => void): Promise<string> {
  const template = parseDocument(await readTemplate(name))
  edit(template)
  return template.toString({ lineWidth: 0, flowCollectionPadding: false })
}
