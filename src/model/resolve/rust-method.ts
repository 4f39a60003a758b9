import type { BuildSpec, Method } from '../formats/spec.js'
import type { ReadFile } from '../gomod/project.js'
import { inRange } from '../version/range.js'
import { ownBuilderImage } from './bases.js'
import type { SpecInputs } from './inputs.js'
import type { GoToolchain } from './toolchain.js'
import { linkedWasmvm, type WasmvmModule } from './wasmvm.js'

/** Older images are on a Debian that apt no longer serves. */
const ON_BOOKWORM = '>=1.70'
/** `channel = "1.85"`, or a line with only a version. */
const PINNED_VERSION = /^\s*(?:channel\s*=\s*["'])?(1\.\d+(?:\.\d+)?)(?:["']|\s*$)/m

export function rustMethodOf(
  inputs: SpecInputs,
  image: string,
  go?: GoToolchain,
  wasmvm?: WasmvmModule,
): Method<'rust'> {
  const { tables, scope, link, refuse } = inputs
  const addsGo = tables.rust?.go === true
  if (addsGo && !go) throw refuse(['rust', 'go'], 'no go.mod says which Go to add; set build.go')
  const linksWasmvm = addsGo && wasmvm !== undefined && link === 'dynamic'
  return {
    kind: 'rust',
    flags: (tables.rust?.flags ?? []).map(scope.plain),
    goImage: addsGo ? go?.image : undefined,
    wasmvm: linksWasmvm ? linkedWasmvm(inputs, wasmvm, image).wasmvm : undefined,
  }
}

async function toolchainFile(directory: string, readFile: ReadFile): Promise<string | undefined> {
  const folders = directory === '.' ? [''] : [`${directory}/`, '']
  for (const folder of folders) {
    const text = (await readFile(`${folder}rust-toolchain`)) ?? (await readFile(`${folder}rust-toolchain.toml`))
    if (text !== undefined) return text
  }
  return undefined
}

/**
 * The official image of the recipe's Rust, else of the one that the source pins, else of the newest. rustup fetches
 * what that image lacks, and obeys the source's file unless `steps` tell it otherwise.
 */
export async function rustToolchainOf(
  { tables, directory }: SpecInputs,
  readFile: ReadFile,
): Promise<{ image: string; steps: BuildSpec['preBuild'] }> {
  const own = tables.rust?.version
  const file = await toolchainFile(directory, readFile)
  const pinned = PINNED_VERSION.exec(file ?? '')?.[1]
  const version = own ?? pinned ?? '1'
  const hasImage = version === '1' || inRange(version, ON_BOOKWORM)
  const image = `rust:${hasImage ? version : '1'}-bookworm`
  const mayUseOtherRust = file !== undefined || !hasImage || ownBuilderImage(tables) !== undefined
  if (own === undefined || !mayUseOtherRust) return { image, steps: [] }
  const toolchain = own === '1' ? 'stable' : own
  return { image, steps: [{ instruction: 'ENV', name: 'RUSTUP_TOOLCHAIN', value: toolchain }] }
}
