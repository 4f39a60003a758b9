import { existsSync } from 'node:fs'
import { access, constants } from 'node:fs/promises'
import { homedir } from 'node:os'
import { isAbsolute, join, resolve } from 'node:path'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError, codeOf, kindOf, messageOf } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { archOf, parsePlatform, platformSlug } from '../../core/platform.js'
import type { Config } from '../../model/config/schema.js'
import { CONVERTER_PLATFORMS, type ConverterSource, readConverterSource } from './converter-source.js'
import { refuseExisting } from './paths.js'

const PROGRAM_FILE = { mode: 0o755, flush: true }

export interface ConverterChoice {
  /** Asked only when the converter must be built. */
  config(): Promise<Config>
  /** A converter that was built elsewhere. Default: CHAINBAKE_CONVERTER. */
  file?: string
  /** Where a built converter is kept. Default: in the user's cache folder. */
  cacheFolder?: string
}

function userCacheFolder(env: Env): string {
  const chosen = env.XDG_CACHE_HOME ?? ''
  const base = isAbsolute(chosen) ? chosen : join(env.HOME || homedir(), '.cache')
  return join(base, 'chainbake', 'converter')
}

/** Reads any usual spelling. Without a system, it is Linux. */
function converterPlatformOf(text: string): string | undefined {
  const system = text.startsWith('darwin/') ? 'darwin' : 'linux'
  const linux = parsePlatform(text.replace('darwin/', ''))
  const platform = `${system}/${archOf(linux ?? '')}`
  return CONVERTER_PLATFORMS.find((known) => known === platform)
}

function ownPlatform(): string {
  const name = `${process.platform}/${process.arch}`
  const platform = converterPlatformOf(name)
  if (platform) return platform
  throw new ChainbakeError('machine', `the converter does not run on ${name}; use ${CONVERTER_PLATFORMS.join(', ')}`)
}

async function compile(context: Context, config: Config, source: ConverterSource, platform: string): Promise<Buffer> {
  const { compileConverter } = await import('./converter-build.js')
  return compileConverter(context, config, source, platform)
}

async function saveProgram(path: string, program: Buffer, fix: string): Promise<void> {
  await writeWhole(path, program, PROGRAM_FILE).catch((error) => {
    throw new ChainbakeError('machine', `cannot write ${path} (${codeOf(error)}); ${fix}`, { cause: error })
  })
}

async function givenConverter(context: Context, file: string): Promise<string> {
  const path = resolve(context.cwd, file)
  await access(path, constants.X_OK).catch((error) => {
    const fix = codeOf(error) === 'ENOENT' ? 'check --converter and CHAINBAKE_CONVERTER' : 'make it executable'
    throw new ChainbakeError('usage', `cannot run the converter ${path} (${codeOf(error)}); ${fix}`)
  })
  return path
}

/** The path of a converter for this machine. It is built only if none is given, and none of this source is kept. */
export async function findConverter(context: Context, choice: ConverterChoice): Promise<string> {
  const given = choice.file || context.env.CHAINBAKE_CONVERTER
  if (given) return givenConverter(context, given)

  const platform = ownPlatform()
  const source = await readConverterSource()
  const folder = choice.cacheFolder ?? userCacheFolder(context.env)
  const path = join(folder, `${source.hash}-${platformSlug(platform)}`)
  if (existsSync(path)) return path

  const config = await choice.config()
  const program = await compile(context, config, source, platform).catch((error) => {
    context.signal.throwIfAborted()
    const elsewhere = `chainbake convert --build-converter FILE --platform ${platform}`
    const other = `Or run "${elsewhere}" on another machine, and name that file here in CHAINBAKE_CONVERTER.`
    const message = `cannot build the converter: ${messageOf(error)}\n${other}`
    throw new ChainbakeError(kindOf(error), message, { cause: error })
  })
  await saveProgram(path, program, 'set XDG_CACHE_HOME to a folder that this user can write to')
  context.log.info(`The converter is kept in ${path}`)
  return path
}

/** Builds the converter for a machine that has no BuildKit. */
export async function buildConverterFile(context: Context, config: Config, file: string, platformName?: string) {
  const platform = platformName === undefined ? ownPlatform() : converterPlatformOf(platformName)
  if (!platform) {
    const known = CONVERTER_PLATFORMS.join(', ')
    throw new ChainbakeError('usage', `--platform is ${JSON.stringify(platformName)}; use one of ${known}`)
  }
  const path = resolve(context.cwd, file)
  await refuseExisting(path)
  const program = await compile(context, config, await readConverterSource(), platform)
  await saveProgram(path, program, 'choose another file')
  return { schema: 1, converter: path, platform }
}
