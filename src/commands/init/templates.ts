import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { type Document, parseDocument } from 'yaml'
import { ChainbakeError, codeOf } from '../../core/errors.js'
import { packageRoot } from '../../core/package.js'

export async function readTemplate(name: string): Promise<string> {
  try {
    return await readFile(join(packageRoot(), 'workflows-templates', name), 'utf8')
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    const message = `chainbake in ${packageRoot()} has no workflow template ${name}; install it again`
    throw new ChainbakeError('machine', message, { cause: error })
  }
}

/** Edits go through the template's syntax tree, so a user's text can never be read as YAML. */
export async function fillTemplate(name: string, edit: (template: Document) => void): Promise<string> {
  const template = parseDocument(await readTemplate(name))
  edit(template)
  return template.toString({ lineWidth: 0, flowCollectionPadding: false })
}
