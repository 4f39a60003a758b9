import { posix } from 'node:path'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { archOf, type Platform } from '../../core/platform.js'
import type { CheckResult } from '../formats/record.js'
import type { BuildSpec } from '../formats/spec.js'
import type { GoCall, Observation } from '../formats/upstream.js'
import { binaryCompileOf, chooseCgo, type FoundCall, type ObservedSpec } from './compile.js'
import { unsetConstantsMessage } from './constants.js'
import { missingFrom, unequalIn } from './differences.js'
import { bestCalls, type ParsedCommand, parseGoCommand, type WantedBinary } from './go-call.js'
import { goreleaserCommands, UNKNOWN } from './goreleaser.js'
import { type MakeRun, readMakeRuns, whyNoCall } from './make-runs.js'

const CHECK_NAME = "upstream's build"
const FIX = 'set make_target or make_variables in [build.upstream], or build.command'
/** Go's commands that are not run, and that can write source, change a dependency or print a flag. */
const MAY_CHANGE_BUILD = ['generate', 'get', 'run']

/** What the search for one binary's call gave. `doubts` are for the user to look at. */
interface Search {
  found?: FoundCall
  /** Why make gave no call. */
  causes: string[]
  doubts: string[]
}

/** What make did beside the call, and chainbake's own compile does not do. */
function doubtsAbout(run: MakeRun, call: GoCall): string[] {
  const doubts: string[] = []
  const own = 'if the binary needs that, set build.command'
  if (run.changedFiles.length > 0) doubts.push(`make first changes ${run.changedFiles.slice(0, 5).join(', ')}; ${own}`)
  const skipped = MAY_CHANGE_BUILD.filter((command) => run.skipped.includes(command))
  if (skipped.length > 0) doubts.push(`make also runs go ${skipped.join(' and go ')}; ${own}`)
  const empty = Object.keys(call.variables).filter((name) => call.variables[name] === '')
  const failure = /^.*(not found|No such file|not resolve).*$/m.exec(run.log)?.[0]
  const cause = failure?.slice(0, 200) ?? (run.skipped.includes('run') ? 'go run was not run' : undefined)
  if (empty.length > 0 && cause) {
    doubts.push(`${empty.join(', ')} came out empty (${cause}); set the value in [build.linker.variables]`)
  }
  return doubts
}

/** Upstream may build one package for each network, and the first call need not be the main network's. */
function rivalDoubts(observed: ObservedSpec, from: string, calls: GoCall[]): string[] {
  const unequal = unequalIn(observed, calls)
  if (!unequal) return []
  const fix = 'the first is used, so check it, and decide with build.tags, without_tags and [build.linker.variables]'
  return [`${from} has several builds of this binary, and only some have ${unequal}; ${fix}`]
}

const isBare = ({ tags, variables }: GoCall) => tags.length === 0 && Object.keys(variables).length === 0

function searchMake(observed: ObservedSpec, runs: MakeRun[], wanted: WantedBinary): Search {
  const { spec, settings } = observed
  const layout = { root: spec.builder.root, module: settings.module }
  const compiling = runs.flatMap((run) => {
    const commands = run.commands.map((command) => parseGoCommand(command, layout))
    const calls = bestCalls(commands, wanted)
    const [call] = calls
    return call ? { run, call, calls } : []
  })
  // Some Makefiles have the flags of a release in only one of their targets.
  const chosen = compiling.find(({ call }) => !isBare(call)) ?? compiling[0]
  if (chosen) {
    const { run, call, calls } = chosen
    // The folder that this flag needs was never made.
    if (run.skipped.includes('mod vendor')) call.flags = call.flags.filter((flag) => flag !== '-mod=vendor')
    const doubts = [...doubtsAbout(run, call), ...rivalDoubts(observed, `"make ${run.target}"`, calls)]
    for (const other of compiling) {
      const missing = missingFrom(observed, call, [other.call])
      const { target } = other.run
      const fix = 'choose one with make_target in [build.upstream]'
      if (missing) doubts.push(`"make ${target}" differs: it has ${missing}; ${fix}`)
    }
    return { found: { from: `make ${run.target}`, call, isFromMake: true }, causes: [], doubts }
  }
  const lastRuns = new Map(runs.map((run) => [run.target, run]))
  const causes = [...lastRuns.values()].map((run) => whyNoCall(run, wanted.package))
  return { causes: settings.make ? causes : ['there is no Makefile'], doubts: [] }
}

/** Leaves out what has a part that only goreleaser can fill in. */
function knownPartOf(call: GoCall): { call: GoCall; unknown: string[] } {
  const isKnown = (text: string) => !text.includes(UNKNOWN)
  const variables = Object.entries(call.variables)
  const unknown = variables.filter((entry) => !isKnown(entry.join())).map(([name]) => `-X ${name}`)
  if (![...call.tags, ...call.flags, ...call.linkerFlags].every(isKnown)) unknown.push('some tags or flags')
  const known = {
    ...call,
    tags: call.tags.filter(isKnown),
    flags: call.flags.filter(isKnown),
    linkerFlags: call.linkerFlags.filter(isKnown),
    variables: Object.fromEntries(variables.filter((entry) => isKnown(entry.join()))),
  }
  return { call: known, unknown }
}

function releaseCommands({ spec, settings }: ObservedSpec, text: string, arch: string): ParsedCommand[] {
  const { goreleaser: path = '', module, version } = settings
  const commands = goreleaserCommands(text, { spec, path, version, arch })
  return commands.map((command) => parseGoCommand(command, { root: spec.builder.root, module }))
}

/** make's default is not always what upstream releases. A recipe that makes its own choice is not compared. */
function releaseDoubts(observed: ObservedSpec, text: string | undefined, wanted: WantedBinary, call: GoCall): string[] {
  const { goreleaser: path, make } = observed.settings
  if (text === undefined || Object.keys(make?.variables ?? {}).length > 0) return []
  let commands: ParsedCommand[]
  try {
    commands = releaseCommands(observed, text, wanted.arch)
  } catch {
    // The flags are make's, so the build does not need this file.
    return []
  }
  const calls = commands.flatMap((command) => bestCalls([command], wanted))
  const knownCalls = calls.map((each) => knownPartOf(each).call)
  const missing = missingFrom(observed, call, knownCalls)
  const fix = 'take them in build.tags and [build.linker.variables], or refuse them with without_tags and false'
  return missing ? [`${path} differs: it has ${missing}; ${fix}`] : []
}

function searchGoreleaser(observed: ObservedSpec, text: string | undefined, wanted: WantedBinary): Search {
  const path = observed.settings.goreleaser
  if (path === undefined || text === undefined) return { causes: [], doubts: [] }
  let calls: GoCall[]
  try {
    calls = bestCalls(releaseCommands(observed, text, wanted.arch), wanted)
  } catch (error) {
    return { causes: [`${path} cannot be read: ${messageOf(error).split('\n')[0]}`], doubts: [] }
  }
  const [chosen] = calls
  if (!chosen) return { causes: [`${path} has no Linux build of ${wanted.package}`], doubts: [] }
  const { call, unknown } = knownPartOf(chosen)
  const doubts = unknown.length > 0 ? [`only goreleaser can fill in ${unknown.join(', ')}, so they are left out`] : []
  const knownCalls = calls.map((each) => knownPartOf(each).call)
  doubts.push(...rivalDoubts(observed, path, knownCalls))
  return { found: { from: path, call, isFromMake: false }, causes: [], doubts }
}

function toolchainDoubts({ method }: ObservedSpec, call: GoCall | undefined): string[] {
  const theirs = /^go(1\.\d+)/.exec(call?.env.GOTOOLCHAIN ?? '')?.[1]
  const ours = /1\.\d+/.exec(method.toolchainImage)?.[0]
  if (theirs === undefined || ours === undefined || theirs === ours) return []
  return [`upstream compiles with Go ${theirs}, and this build with ${ours}; set build.go = "${theirs}"`]
}

function searchFor(observed: ObservedSpec, files: Record<string, string | undefined>, wanted: WantedBinary): Search {
  const made = searchMake(observed, readMakeRuns(files), wanted)
  if (made.found) {
    const differences = releaseDoubts(observed, files.goreleaser, wanted, made.found.call)
    return { ...made, doubts: [...made.doubts, ...differences] }
  }
  const released = searchGoreleaser(observed, files.goreleaser, wanted)
  const { spec, settings } = observed
  const unset = settings.unsetConstants.filter((name) => !(name in (released.found?.call.variables ?? {})))
  const search = { ...released, causes: [...made.causes, ...released.causes] }
  if (unset.length === 0) return search
  const message = unsetConstantsMessage(spec.version, unset)
  if (settings.failOnUnsetConstants) throw new ChainbakeError('build', `${search.causes.join('; ')}. And ${message}`)
  return { ...search, doubts: [...search.doubts, message] }
}

function resultOf(name: string, { found, causes, doubts }: Search, hasMakefile: boolean): CheckResult {
  if (!found) {
    const detail = `${causes.join('; ')}. The recipe alone decided the flags; to observe them, ${FIX}`
    return { name, status: 'not-run', detail: [detail, ...doubts].join('; ') }
  }
  // A Makefile that stops may ask for a choice, such as the network, that goreleaser's file makes silently.
  const remarks = [...(hasMakefile ? causes : []), ...doubts]
  const status = remarks.length > 0 ? 'warning' : 'passed'
  return { name, status, detail: [`compiled with the flags of ${found.from}`, ...remarks].join('; ') }
}

/** Turns what the observing stage wrote into the compile of each binary, and a result for each. */
export function observationOf(
  observed: ObservedSpec,
  platform: Platform,
  files: Record<string, string | undefined>,
): { observation: Observation; checks: CheckResult[] } {
  const { spec, settings } = observed
  const searches = compiledBinariesOf(spec).map((binary) => {
    const isPackageGuessed = !settings.recipe.packagesOf.includes(binary.name)
    const wanted = { name: binary.name, package: folderOf(observed, binary.package), isPackageGuessed }
    return { binary, search: searchFor(observed, files, { ...wanted, arch: archOf(platform) }) }
  })
  // All binaries share one setting, so the main one decides.
  const mainCall = searches[0]?.search.found?.call
  const { cgo, conflict } = chooseCgo(observed, mainCall)
  searches[0]?.search.doubts.push(...(conflict ? [conflict] : []), ...toolchainDoubts(observed, mainCall))

  const observation: Observation = { cgo, binaries: [] }
  const checks: CheckResult[] = []
  for (const [index, { binary, search }] of searches.entries()) {
    if (!search.found && settings.required) {
      const cause = `upstream's build of ${binary.name} cannot be observed: ${search.causes.join('; ')}`
      throw new ChainbakeError('build', `${cause}. build.upstream.mode is "required", so ${FIX}`)
    }
    const { compile, conflicts } = binaryCompileOf(observed, binary, search.found, cgo)
    observation.binaries.push(compile)
    const name = index === 0 ? CHECK_NAME : `${CHECK_NAME} of ${binary.name}`
    checks.push(resultOf(name, { ...search, doubts: [...search.doubts, ...conflicts] }, settings.make !== undefined))
  }
  return { observation, checks }
}

function compiledBinariesOf({ binaries }: BuildSpec): { name: string; package: string }[] {
  return binaries.flatMap(({ name, package: main }) => (main === undefined ? [] : { name, package: main }))
}

/** A spec names a package from the compile's folder, or by its import path. */
function folderOf({ spec, settings: { module } }: ObservedSpec, main: string): string {
  if (main.startsWith('.')) return posix.join(spec.builder.directory, main).replace(/\/$/, '')
  const isOwn = `${main}/`.startsWith(`${module.path}/`)
  return isOwn ? posix.join(module.directory, main.slice(module.path.length)) : main
}
