// Assembles the checks' contract into a script that the Dockerfile can hold as text.
import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import loadWabt from 'wabt'
import { root } from './sync.js'

export async function contractScript() {
  const source = readFileSync(join(root, 'src/build-scripts/checks/contract.wat'), 'utf8')
  const module = (await loadWabt()).parseWat('contract.wat', source)
  module.validate()
  const code = Buffer.from(module.toBinary({}).buffer)
  const hash = createHash('sha256').update(code).digest()
  return `# Generated from contract.wat by "npm run generate".
CONTRACT_BASE64='${code.toString('base64')}'
CONTRACT_SHA256='${hash.toString('hex')}'
CONTRACT_SHA256_BASE64='${hash.toString('base64')}'
`
}
