import { posix } from 'node:path'
import type { ImageConfig } from '../../adapters/registry/manifest.js'
import { programPath } from './binaries.js'
import { type Folder, lookUp } from './filesystem.js'
import { recordedSpec } from './rebuild.js'

/** They start the node, but are not the node. */
const LAUNCHERS = ['sh', 'bash', 'env', 'tini', 'dumb-init', 'cosmovisor']

/** An ELF file of an image, copied to this machine. */
export interface CopiedElf {
  copy: string
  machine: number
  loader?: string
}

export function copiedElfAt(root: Folder, path: string): CopiedElf | undefined {
  const file = lookUp(root, path)
  if (file?.kind !== 'file' || file.executable?.format !== 'elf' || !file.copy) return undefined
  return { ...file.executable, copy: file.copy }
}

/** The paths of the node's binaries, the main one first: the one that is named, else the spec's, else the entrypoint. */
export function mainPrograms(root: Folder, config: ImageConfig, named?: string): string[] {
  if (named) return [programPath(root, config, named) ?? named]
  const spec = recordedSpec(config.config?.Labels ?? {})
  if (spec && spec.method.kind !== 'dockerfile') return spec.binaries.map(({ dest }) => dest)
  const declared = spec?.binaries.flatMap(({ name }) => programPath(root, config, name) ?? []) ?? []
  if (declared.length > 0) return declared

  const start = config.config?.Entrypoint?.[0] || config.config?.Cmd?.[0]
  if (!start || LAUNCHERS.includes(posix.basename(start))) return []
  return [programPath(root, config, start) ?? start]
}
