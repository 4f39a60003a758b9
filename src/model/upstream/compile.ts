import { posix } from 'node:path'
import type { BuildSpec, Method, Text } from '../formats/spec.js'
import type { BinaryCompile, GoCall, UpstreamSettings } from '../formats/upstream.js'
import {
  completeLinkerFlags,
  DEFAULT_LINKER_FLAGS,
  shownText,
  splitGoWords,
  takeFlag,
  withWordsBefore,
} from './linker-words.js'
import { mergeVariables } from './variables.js'

/** Tags that do not compile without cgo, or that silently compile other code. */
export const CGO_TAGS = ['ledger', 'rocksdb', 'cleveldb', 'libsecp256k1_sdk']
/** The flavours decide these, whatever upstream does. */
const FLAVOUR_TAGS = ['ledger', 'muslc']
const STATIC_FLAG = /^--?static(-pie)?$/
const SETS_MODULE_MODE = /\bgo (mod|work) vendor\b|\bgo env -w .*-mod=/

/** A Go spec that observes upstream's build. */
export interface ObservedSpec {
  spec: BuildSpec
  method: Method<'go'>
  settings: UpstreamSettings
}

/** Upstream's call for one binary, and where it was found. */
export interface FoundCall {
  from: string
  call: GoCall
  isFromMake: boolean
}

/** `linkage = "any"` only frees the checks. The flavour still decides, and the planned flags show its choice. */
function isStaticLink({ spec, method }: ObservedSpec): boolean {
  if (spec.linkage !== 'any') return spec.linkage === 'static'
  return !method.cgo || shownText(method.linkerFlags).includes('-static')
}

function whyCgoIsNeeded(observed: ObservedSpec): string | undefined {
  const { method, settings } = observed
  if (!isStaticLink(observed)) return 'a dynamic binary'
  const ownWords = splitGoWords(shownText(settings.recipe.linkerFlags ?? ''))
  if (takeFlag(ownWords, '-linkmode').values.includes('external')) return "the recipe's -linkmode=external"
  const tag = method.tags.find((each) => CGO_TAGS.includes(each))
  return method.libraries?.[0]?.name ?? (tag && `the tag ${tag}`)
}

/** The recipe decides, then what the flavours and libraries need, then upstream. */
export function chooseCgo(observed: ObservedSpec, call: GoCall | undefined): { cgo: boolean; conflict?: string } {
  const { method, settings } = observed
  const set = call?.env.CGO_ENABLED
  const own = settings.recipe.cgo
  if (own !== undefined) {
    if (set === undefined || own === (set === '1')) return { cgo: own }
    return { cgo: own, conflict: `the recipe sets CGO_ENABLED=${Number(own)}, and upstream CGO_ENABLED=${set}` }
  }
  if (set === '0') {
    const need = whyCgoIsNeeded(observed)
    return { cgo: need !== undefined, conflict: need && `upstream compiles without cgo, but ${need} needs it` }
  }
  const upstreamTags = call ? tagsFor(observed, call) : []
  return { cgo: set === '1' || method.cgo || upstreamTags.some((tag) => CGO_TAGS.includes(tag)) }
}

function tagsFor({ method, settings }: ObservedSpec, call: GoCall): string[] {
  const left = [...FLAVOUR_TAGS, ...settings.recipe.withoutTags]
  return [...new Set([...method.tags, ...call.tags.filter((tag) => !left.includes(tag))])]
}

/** Upstream's flags for the C linker, as far as they suit this link. Those of `-z` harden any link. */
function externalFlagsOf({ call, isFromMake }: FoundCall, isStatic: boolean): string[] {
  const text = takeFlag(call.linkerFlags, '-extldflags').values.at(-1) ?? ''
  const joined = text.replace(/(^|\s)-z\s+/g, '$1-Wl,-z,').replace(/(^|\s)(-[lL])\s+/g, '$1$2')
  const words = joined.match(/[^\s'"]+/g) ?? []
  const isSameLink = isFromMake && words.some((word) => STATIC_FLAG.test(word)) === isStatic
  return words.filter((word) => word.startsWith('-Wl,-z,') || (isSameLink && !STATIC_FLAG.test(word)))
}

function linkerFlagsFor(observed: ObservedSpec, found: FoundCall | undefined, cgo: boolean): Text {
  const { spec, method, settings } = observed
  const own = settings.recipe.linkerFlags ?? DEFAULT_LINKER_FLAGS
  let words = found?.call.linkerFlags ?? []
  for (const flag of ['-linkmode', '-extldflags', '-extld']) words = takeFlag(words, flag).rest
  if (settings.recipe.linkerFlags === undefined) words = words.filter((word) => word !== '-w' && word !== '-s')
  if (typeof own !== 'string') return withWordsBefore(words, cgo === method.cgo ? method.linkerFlags : own)

  const isStatic = isStaticLink(observed)
  const needsMathLibrary = spec.builder.libc === 'glibc' && (method.libraries?.length ?? 0) > 0
  const external = found && externalFlagsOf(found, isStatic)
  return withWordsBefore(words, completeLinkerFlags(own, own, { cgo, isStatic, needsMathLibrary, external }))
}

const nameOfFlag = (flag: string) => flag.replace(/^--?/, '').split('=')[0]

/** The flags that the recipe sets outside the command line, where one of upstream's would win. */
function flagsOfRecipe({ builder, preBuild }: BuildSpec): string[] {
  const settings = [builder.env.GOFLAGS ?? '']
  for (const step of preBuild) {
    if (step.instruction === 'ENV' && step.name === 'GOFLAGS') settings.push(step.value)
    // Go reads a vendor folder by default, and with it any change that the step makes there.
    if (step.instruction === 'RUN' && SETS_MODULE_MODE.test(shownText(step.command))) settings.push('-mod')
  }
  return settings.flatMap((text) => splitGoWords(shownText(text)))
}

function flagsFor(observed: ObservedSpec, call: GoCall): string[] {
  const decided = flagsOfRecipe(observed.spec).map(nameOfFlag)
  const open = call.flags.filter((flag) => !decided.includes(nameOfFlag(flag)))
  // Go gives a position-independent binary a loader, so a static one cannot be that.
  const suited = isStaticLink(observed) ? open.filter((flag) => flag !== '-buildmode=pie') : open
  return [...suited, ...observed.method.flags]
}

/** The recipe's own environment wins, and the tag's go.mod decides the toolchain. */
function environmentFor({ spec }: ObservedSpec, call: GoCall): Record<string, string> {
  const decided = ['CGO_ENABLED', 'GOTOOLCHAIN', ...Object.keys(spec.builder.env)]
  return Object.fromEntries(Object.entries(call.env).filter(([name]) => !decided.includes(name)))
}

function relativePackage(directory: string, folder: string): string {
  const path = posix.relative(`/${directory}`, `/${folder}`)
  return path.startsWith('..') ? path : `./${path}`.replace(/\/$/, '')
}

/** How to compile one binary, and where the recipe contradicts upstream. Without a call, the spec alone decides. */
export function binaryCompileOf(
  observed: ObservedSpec,
  binary: { name: string; package: string },
  found: FoundCall | undefined,
  cgo: boolean,
): { compile: BinaryCompile; conflicts: string[] } {
  const { spec, method, settings } = observed
  const linkerFlags = linkerFlagsFor(observed, found, cgo)
  if (!found) {
    const linkerVariables = method.linkerVariables.map(({ name, value }) => ({ name, value }))
    const { tags, flags } = method
    const { directory } = spec.builder
    return { compile: { ...binary, directory, tags, flags, linkerFlags, linkerVariables, env: {} }, conflicts: [] }
  }

  const { from, call } = found
  const tags = tagsFor(observed, call)
  // A static glibc still loads shared libraries to look up hosts and users, and the image may have none.
  if (cgo && isStaticLink(observed) && spec.builder.libc === 'glibc') {
    tags.push(...['netgo', 'osusergo'].filter((tag) => !tags.includes(tag)))
  }
  const { variables, conflicts } = mergeVariables({ ...observed, call, tags })
  const leftOut = call.tags.filter((tag) => settings.recipe.withoutTags.includes(tag))
  const compile = {
    name: binary.name,
    from,
    call,
    directory: call.directory,
    package: relativePackage(call.directory, call.package),
    tags,
    flags: flagsFor(observed, call),
    linkerFlags,
    linkerVariables: variables,
    env: environmentFor(observed, call),
  }
  return { compile, conflicts: [...conflicts, ...leftOut.map((tag) => `the recipe leaves out upstream's tag ${tag}`)] }
}
