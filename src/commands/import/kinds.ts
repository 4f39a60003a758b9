import { posix } from 'node:path'
import type { RecipeInput } from '../../model/recipe/schema.js'
import type { RecipeDraft } from '../new/draft.js'
import { type Build, mentions, refusal } from './build.js'
import { buildEnvironment, preBuildText, scriptText, sharedEnvironment } from './scripts.js'

/** What one of heighliner's Dockerfiles decides. */
export interface KindTables extends Pick<RecipeDraft, 'comments' | 'warnings'> {
  type?: RecipeInput['header']['type']
  flavours: Record<string, string>
  /** Dimensions to narrow, where the scripts would ignore the choice. */
  available?: Record<string, string[]>
  tables: Pick<RecipeInput, 'builder' | 'pre_build' | 'build' | 'rust' | 'checks'>
}

const CARGO_PACKAGES = `dpkg --add-architecture {{TARGETARCH}}
apt-get update
apt-get install -y --no-install-recommends clang cmake libclang-dev libprotobuf-dev protobuf-compiler unzip libssl-dev:{{TARGETARCH}}
rustup component add rustfmt
`

/** The usual pair: `pre-build` at the root, then `build-target` with `build-env` in `build-dir`. */
function steps(build: Build, defaults: Record<string, string>): Pick<RecipeInput, 'pre_build' | 'build'> {
  const { chain } = build
  const hasPreBuild = chain['pre-build'].trim() !== ''
  const env = { ...sharedEnvironment(build), ...defaults }
  if (!chain['build-target'].trim()) {
    if (!hasPreBuild) throw refusal('it has neither build-target nor pre-build, so nothing makes its binaries; add one')
    return { build: { command: scriptText(chain['pre-build']), env } }
  }
  return {
    pre_build: hasPreBuild ? [{ command: preBuildText(build) }] : undefined,
    build: {
      directory: posix.relative(build.root, posix.resolve(build.root, chain['build-dir'])) || undefined,
      command: scriptText(chain['build-target']),
      env: { ...env, ...buildEnvironment(build).variables },
    },
  }
}

/** A script that calls Go itself, and sets none of the SDK's variables, makes a binary that does not know its version. */
function linksNoVersion({ scripts }: Build): boolean {
  return /\bgo\s+(build|install)\b/.test(scripts) && !/\bmake\b|\.sh\b|version\.(Version|Commit)\b/.test(scripts)
}

function checkArgsOf(build: Build): string[] | undefined {
  if (build.kind === 'avalanche') return ['--version']
  return linksNoVersion(build) ? ['--help'] : undefined
}

function goTables(build: Build, comments: string): KindTables {
  const { kind, needsAlpine, chain } = build
  const alpine = /--alpine-version[\s="']+(\d+\.\d+)/.exec(comments)?.[1]
  const builder = {
    image: alpine ? `alpine:${alpine}` : 'golang:{{GO_VERSION}}-alpine',
    emulation: true,
    install: 'apk add --no-cache curl eudev-dev ncurses-dev',
  }
  const isDynamic = kind === 'avalanche' || chain.libraries.length > 0
  const checkArgs = checkArgsOf(build)
  const debian =
    "heighliner compiles on Alpine. These scripts do not need Alpine, so this uses chainbake's Debian builder, which also cross-compiles."
  const dynamicBase = needsAlpine ? 'alpine3.23' : 'bookworm'
  return {
    flavours: isDynamic ? { binary_type: 'dynamic', running_env: dynamicBase } : {},
    available: { build_tags: [], binary_type: [isDynamic ? 'dynamic' : 'static'] },
    tables: {
      builder: needsAlpine ? builder : undefined,
      // Our own BUILD_TAGS would add tags that heighliner's binary does not have.
      ...steps(build, { CGO_ENABLED: '1', BUILD_TAGS: '' }),
      checks: checkArgs && { args: checkArgs },
    },
    comments: {
      builder:
        'The build relies on Alpine, which cannot cross-compile cgo: each platform needs a runner of its own, or QEMU.',
      ...(alpine && { 'builder.image': "The version is from a comment in heighliner's file." }),
      ...(!needsAlpine && { build: debian }),
      'build.env':
        "heighliner's variables, then build-env. chainbake sets LDFLAGS, TARGETARCH, BUILDARCH and the compiler.",
    },
    warnings: goWarnings(build, comments),
  }
}

function goWarnings(build: Build, comments: string): string[] {
  const warnings: string[] = []
  const go = /--go-version[\s="']+(\d[\d.]*\d)/.exec(comments)?.[1]
  if (go) warnings.push(`a comment asks for Go ${go}. Each tag's go.mod decides, unless you set build.go.`)
  if (linksNoVersion(build)) {
    const effect = 'so the image is only checked with --help. See [checks].'
    warnings.push(`the script sets none of the SDK's version variables, ${effect}`)
  }
  if (build.chain['pre-build'].includes('libwasmvm')) {
    const advice = 'chainbake installs the one that go.mod names, so you may not need that step.'
    warnings.push(`pre-build fetches libwasmvm. ${advice}`)
  }
  return warnings
}

function cargoTables(build: Build): KindTables {
  const { chain, scripts, gopath } = build
  const named = [scripts, ...chain.binaries].join('\n')
  const installsGoBinary = chain.binaries.some((path) => path.startsWith(`${gopath}/`))
  const usesRust = /\b(cargo|rustup|rust)\b|\/target\//.test(named) || !installsGoBinary
  const usesGo = /\bgo\s+(build|install|run|generate|mod|list)\b/.test(scripts) || mentions(scripts, 'GO_VERSION')
  const go = installsGoBinary || usesGo || !usesRust
  return {
    type: 'rust',
    flavours: { binary_type: 'dynamic', running_env: 'bookworm' },
    tables: {
      builder: usesRust || /\bapt(-get)?\s/.test(scripts) ? { install: CARGO_PACKAGES } : undefined,
      ...steps(build, {}),
      rust: go ? { go } : undefined,
    },
    comments: {
      'header.type': `As in heighliner: Debian with Rust${go ? ' and Go' : ''}. Linked libraries are found and copied.`,
      'builder.install': "What heighliner's cargo builder has besides Rust.",
      'rust.go': 'Guessed from the scripts and paths; heighliner adds Go wherever it finds a go.mod.',
      'build.env': "heighliner's variables, then build-env. chainbake sets TARGETARCH, BUILDARCH and cargo's target.",
    },
    warnings: [],
  }
}

function downloadTables(build: Build): KindTables {
  const { chain } = build
  if (!chain['pre-build'].trim()) throw refusal('it has neither a dockerfile nor pre-build; set `dockerfile: cosmos`')
  const unused = (['build-target', 'build-dir', 'build-env'] as const).filter((key) => chain[key].length > 0)
  const warnings = [
    'the script fetches binaries, and chainbake cannot check where they come from. Prefer type = "download", which takes a checksum.',
  ]
  if (!mentions(build.scripts, 'VERSION')) {
    warnings.push('the script ignores $VERSION, so every version gets the same binary.')
  }
  for (const key of unused) warnings.push(`${key} is left out: without a dockerfile, heighliner ignores it too.`)
  return {
    type: 'custom',
    flavours: { running_env: 'bookworm' },
    tables: {
      builder: { image: 'golang:bookworm', emulation: true },
      build: { command: scriptText(chain['pre-build']), env: sharedEnvironment(build) },
    },
    comments: { builder: 'As in heighliner, the script runs as the target platform.' },
    warnings,
  }
}

export function kindTables(build: Build, comments: string): KindTables {
  if (build.kind === 'none') return downloadTables(build)
  return build.kind === 'cargo' ? cargoTables(build) : goTables(build, comments)
}
