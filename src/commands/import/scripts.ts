import { escapeTemplate } from '../../model/recipe/template.js'
import { type Build, mentions } from './build.js'

type Variables = Record<string, string>

const STATIC_LINK = '-linkmode external -extldflags "-static"'
const WASMVM_RELEASE = String.raw`go list -m -f '{{with or .Replace .}}{{.Path}} {{.Version}}{{end}}' -e github.com/CosmWasm/wasmvm github.com/CosmWasm/wasmvm/v2 github.com/CosmWasm/wasmvm/v3 | sed -n 's|\(/v[0-9]*\)\{0,1\} v| v|p' | tail -n 1`

/** Set in every script, since a Makefile may read them too. */
const ALWAYS: Variables = { VERSION: '{{SEMVER_TAG}}', ARCH: '{{HOST_ARCH}}' }

/** heighliner's build arguments, which its scripts see as variables. TARGETARCH and BUILDARCH are ours too. */
export function argumentsOf({ chain, kind, host, gopath }: Build): Variables {
  const literal = {
    REPO_HOST: host,
    GITHUB_ORGANIZATION: chain['github-organization'],
    GITHUB_REPO: chain['github-repo'],
    BUILD_DIR: chain['build-dir'] || '.',
    GOPATH: gopath,
  }
  return {
    ...ALWAYS,
    ...Object.fromEntries(Object.entries(literal).map(([name, value]) => [name, escapeTemplate(value)])),
    ...(kind === 'cargo' && { GO_VERSION: '{{GO_VERSION}}' }),
    ...((kind === 'cosmos' || kind === 'avalanche') && { WASMVM_VERSION: '{{wasmvm_release}}' }),
  }
}

/** What our compile step sets by itself, and a step before it lacks. */
function toolchainOf({ kind, needsAlpine }: Build): Variables {
  if (kind === 'cargo') return { CARGO_BUILD_TARGET: '{{HOST_ARCH}}-unknown-linux-gnu' }
  if (kind === 'none') return {}
  const prefix = needsAlpine ? '' : '{{HOST_ARCH}}-linux-gnu-'
  const go = { GOOS: 'linux', GOARCH: '{{TARGETARCH}}', CGO_ENABLED: '1', LDFLAGS: STATIC_LINK }
  return { ...go, CC: `${prefix}gcc`, CXX: `${prefix}g++` }
}

function usedBy(script: string, variables: Variables): Variables {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => mentions(script, name)))
}

/** What both scripts see. */
export function sharedEnvironment(build: Build): Variables {
  const { kind, scripts, gopath, chain } = build
  const namesModules = [scripts, ...chain.binaries].some((text) => text.includes(`${gopath}/pkg/mod`))
  return {
    ...ALWAYS,
    ...usedBy(scripts, argumentsOf(build)),
    ...(kind === 'cargo' && { GOPATH: gopath }),
    ...(kind === 'cargo' && namesModules && { GOMODCACHE: `${gopath}/pkg/mod` }),
  }
}

/** heighliner's WASMVM_VERSION is two words, the repository and its release, after any `replace`. */
export function recipeVariables(build: Build): Record<string, { shell: string }> {
  if (!('WASMVM_VERSION' in sharedEnvironment(build))) return {}
  const directory = build.chain['build-dir'] ? `cd ${quoted(build.chain['build-dir'])}\n` : ''
  return { wasmvm_release: { shell: escapeTemplate(`${directory}${WASMVM_RELEASE}`) } }
}

/** `build-env` as heighliner exports it: split at spaces, except for BUILD_TAGS, and never expanded. */
export function buildEnvironment({ chain }: Build): { variables: Variables; invalidWords: string[] } {
  const words = chain['build-env'].flatMap((line) => (line.startsWith('BUILD_TAGS=') ? line : line.trim().split(/\s+/)))
  const variables = new Map<string, string>()
  const invalidWords: string[] = []
  for (const word of words.filter(Boolean)) {
    const [, name, value = ''] = /^([A-Za-z_]\w*)=(.*)$/s.exec(word) ?? []
    if (name) variables.set(name, escapeTemplate(value))
    else invalidWords.push(word)
  }
  return { variables: Object.fromEntries(variables), invalidWords }
}

function quoted(text: string): string {
  return /^[\w./{}+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`
}

/** heighliner continues after a failed command, and some of its scripts depend on that. A recipe's shell stops. */
export function ignoresFailures(script: string): boolean {
  return /[\n;|]/.test(script.trim())
}

export function scriptText(script: string, variables: Variables = {}): string {
  const lines = [
    ...Object.entries(variables).map(([name, value]) => `export ${name}=${quoted(value)}`),
    ...(ignoresFailures(script) ? ['set +e +o pipefail'] : []),
    escapeTemplate(script.trim()),
  ]
  const text = lines.join('\n')
  return text.includes('\n') ? `${text}\n` : text
}

/** It runs at the root, before `build-env` applies. */
export function preBuildText(build: Build): string {
  const script = build.chain['pre-build']
  return scriptText(script, { ...sharedEnvironment(build), ...usedBy(script, toolchainOf(build)) })
}
