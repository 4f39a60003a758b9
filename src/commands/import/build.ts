import { posix } from 'node:path'
import { ChainbakeError } from '../../core/errors.js'
import type { Chain } from './entries.js'

/** How heighliner would build a chain: what its Dockerfile of that kind provides. */
export interface Build {
  chain: Chain
  kind: 'cosmos' | 'avalanche' | 'cargo' | 'none'
  host: string
  /** Where the source is in the builder. */
  root: string
  gopath: string
  /** Both scripts, without their comment lines. */
  scripts: string
  /** Whether the scripts need Alpine itself, and not only a static link. */
  needsAlpine: boolean
}

const KINDS = new Map<string, Build['kind']>([
  ['cosmos', 'cosmos'],
  ['go', 'cosmos'],
  ['avalanche', 'avalanche'],
  ['cargo', 'cargo'],
  ['rust', 'cargo'],
  ['none', 'none'],
  ['', 'none'],
])

/** A script's own link flags count too: they were made for musl, and a static glibc link needs more. */
const ALPINE_SIGNS = /\bapk\s|-linux-musl\b|ld-musl|\/etc\/alpine-release|-extldflags|\bLINK_STATICALLY=/

export function refusal(reason: string): ChainbakeError {
  return new ChainbakeError('recipe', reason)
}

function kindOf(chain: Chain): Build['kind'] {
  const name = chain.dockerfile || chain.language
  if (name === 'imported') {
    const copy = `chainbake promote ${chain['base-image'] || 'IMAGE'}:VERSION REGISTRY/${chain.name}:VERSION`
    throw refusal(`it repackages an image and has no source to build; copy that image with \`${copy}\``)
  }
  const kind = KINDS.get(name)
  if (kind) return kind
  throw refusal(`dockerfile "${name}" is not cosmos, cargo, avalanche or none; write this recipe by hand`)
}

function rootOf(chain: Chain, kind: Build['kind'], host: string): string {
  if (kind === 'none') return '/workspace'
  if (kind === 'cargo') return posix.join('/build', chain['github-repo'])
  return posix.join('/go/src', host, chain['github-organization'], chain['github-repo'])
}

export function buildOf(chain: Chain): Build {
  const kind = kindOf(chain)
  const host = chain['repo-host'] || 'github.com'
  const scripts = `${chain['pre-build']}\n${chain['build-target']}`.replace(/^\s*#.*/gm, '')
  const isGo = kind === 'cosmos' || kind === 'avalanche'
  const mentionsAlpine = ALPINE_SIGNS.test([scripts, ...chain['build-env']].join('\n'))
  return {
    chain,
    kind,
    host,
    root: rootOf(chain, kind, host),
    gopath: kind === 'cargo' ? '/root/go' : '/go',
    scripts,
    needsAlpine: isGo && (mentionsAlpine || chain.libraries.length > 0),
  }
}

export function mentions(script: string, variable: string): boolean {
  return new RegExp(`\\$[{(]?${variable}\\b`).test(script)
}
