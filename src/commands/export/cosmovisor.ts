import { existsSync } from 'node:fs'
import { realpath } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { quoted } from '../../pipeline/report/upgrades-text.js'
import type { Extracted } from './extract.js'
import { type ExportedFile, installFiles } from './install.js'

/** What Go's url.PathEscape leaves as it is. */
const UNESCAPED = /[\w.~$&+=:@-]/
const MAX_FILE_NAME_BYTES = 255

function keepsCase(env: Env): boolean {
  const value = env.COSMOVISOR_DISABLE_RECASE?.toLowerCase() || 'false'
  if (value === 'true' || value === 'false') return value === 'true'
  throw new ChainbakeError('usage', `COSMOVISOR_DISABLE_RECASE is ${JSON.stringify(value)}; set it to true or false`)
}

/** As Go's strings.ToLower: each letter alone, and to one letter. */
function lowerCased(name: string): string {
  return [...name].map((letter) => [...letter.toLowerCase()][0]).join('')
}

function pathEscaped(name: string): string {
  const escapeByte = (byte: number) => {
    const character = String.fromCharCode(byte)
    return UNESCAPED.test(character) ? character : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`
  }
  return [...Buffer.from(name)].map(escapeByte).join('')
}

/** The folder in which cosmovisor looks for an upgrade's binary, or with no name for the first one. */
export function cosmovisorFolder({ cwd, env }: Context, home: string, upgrade?: string): string {
  const root = resolve(cwd, home, 'cosmovisor')
  if (upgrade === undefined) return join(root, 'genesis')
  const name = pathEscaped(keepsCase(env) ? upgrade : lowerCased(upgrade))
  if (['', '.', '..'].includes(name) || name.length > MAX_FILE_NAME_BYTES) {
    throw new ChainbakeError('usage', `the upgrade's name ${quoted(upgrade)} cannot be a folder in ${root}/upgrades`)
  }
  return join(root, 'upgrades', name)
}

function daemonName({ env, log }: Context, binary: string): string {
  const name = env.DAEMON_NAME || binary
  if (name.includes('/') || name.startsWith('.')) {
    throw new ChainbakeError('usage', `DAEMON_NAME is ${JSON.stringify(name)}; set it to the binary's name alone`)
  }
  if (name !== binary) log.warn(`the image's ${binary} is staged as ${name}, because DAEMON_NAME says so`)
  return name
}

/** A binary that cannot start would show that only at the upgrade's height. */
function requireRunnable({ cwd, env }: Context, home: string, { binaries, libraries, loader }: Extracted): void {
  const [{ name }] = binaries
  const useStatic = 'export an image with binary_type=static'
  if (loader && !existsSync(loader)) {
    const cause = `${name} is dynamic and needs the loader ${loader}, which this machine does not have`
    throw new ChainbakeError('build', `${cause}; ${useStatic}`)
  }
  const libraryFolder = resolve(cwd, home, 'cosmovisor', 'current', 'lib')
  const searched = (env.LD_LIBRARY_PATH ?? '').split(':').map((folder) => resolve('/', folder))
  if (libraries.length === 0 || searched.includes(libraryFolder)) return
  const cause = `${name} is dynamic and needs ${libraries.map((library) => library.name).join(', ')}`
  const fix = `set LD_LIBRARY_PATH=${libraryFolder} both for cosmovisor and for this command, or ${useStatic}`
  throw new ChainbakeError('build', `${cause}, which cosmovisor would not find; ${fix}`)
}

async function isCurrent(context: Context, home: string, folder: string): Promise<boolean> {
  const link = resolve(context.cwd, home, 'cosmovisor', 'current')
  const current = await realpath(link).catch(() => undefined)
  return current === (await realpath(folder))
}

/** Puts the binaries where cosmovisor looks. The link `current` is cosmovisor's alone. */
export async function stageForCosmovisor(
  context: Context,
  extracted: Extracted,
  { home, upgrade, force }: { home: string; upgrade?: string; force: boolean },
): Promise<ExportedFile[]> {
  const folder = cosmovisorFolder(context, home, upgrade)
  requireRunnable(context, home, extracted)
  const [main, ...others] = extracted.binaries
  const placements = [
    ...extracted.libraries.map(({ name, path }) => ({ from: path, to: join(folder, 'lib', name) })),
    ...others.map(({ name, path }) => ({ from: path, to: join(folder, 'bin', name) })),
    // Last, because cosmovisor takes the upgrade for ready as soon as this file exists.
    { from: main.path, to: join(folder, 'bin', daemonName(context, main.name)) },
  ]
  // Cosmovisor writes upgrade-info.json into the folder, so its user must own it.
  const files = await installFiles(placements, { force, inheritsOwner: true })
  if (files.some(({ status }) => status === 'replaced') && (await isCurrent(context, home, folder))) {
    context.log.warn('cosmovisor runs this folder now, so the node takes the new binary at its next start')
  }
  return files
}
