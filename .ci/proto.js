import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from './sync.js'

const program = (name) => join(root, 'node_modules/.bin', name)

/** The TypeScript for jobs.proto, by its path. It holds the compiled .proto, so a bundle needs no other file. */
export function generatedFromProto() {
  const out = mkdtempSync(join(tmpdir(), 'chainbake-proto-'))
  const plugin = { local: program('protoc-gen-es'), out, opt: 'target=ts' }
  const template = JSON.stringify({ version: 'v2', plugins: [plugin] })
  try {
    execFileSync(program('buf'), ['generate', '--template', template], { cwd: join(root, 'proto'), stdio: 'inherit' })
    return { 'jobs.ts': readFileSync(join(out, 'chainbake/v1/jobs_pb.ts'), 'utf8') }
  } finally {
    rmSync(out, { recursive: true, force: true })
  }
}
