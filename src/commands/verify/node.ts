import { readFile } from 'node:fs/promises'
import { type NodeInfo, readNodeInfo } from '../../adapters/node/node-info.js'
import { restApi } from '../../adapters/node/rest.js'
import type { ImageConfig } from '../../adapters/registry/manifest.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { endpointFault } from '../../model/recipe/network-table.js'
import { type Finding, findingsAbout } from './audit.js'
import { parseElf } from './elf.js'
import type { Folder } from './filesystem.js'
import { type GoBuild, type GoModule, goBuildOf, splitTags } from './go-build.js'
import { copiedElfAt, mainPrograms } from './programs.js'

const MAX_NAMED = 5
const COMMIT = /^[0-9a-f]{7,64}$/
const GO_MINOR = /\bgo(\d+\.\d+)/
/** They choose how a binary is linked, its database or its hardware wallets. Nodes of one chain differ in them. */
const LOCAL_TAGS = [
  ...['netgo', 'osusergo', 'muslc', 'static', 'static_build', 'static_wasm', 'sys_wasmvm'],
  ...['goleveldb', 'cleveldb', 'pebbledb', 'rocksdb', 'badgerdb', 'boltdb', 'grocksdb_no_link', 'grocksdb_clean_link'],
  ...['ledger', 'ledger_zemu'],
]

const finding = findingsAbout('node')

function some(names: string[]): string {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : ''
  return `${names.slice(0, MAX_NAMED).join(', ')}${more}`
}

function compareCommits(commit: string, node: NodeInfo): Finding {
  if (!COMMIT.test(commit)) return finding('unverified', 'the commit was not compared: the image names none')
  if (!COMMIT.test(node.commit)) return finding('unverified', 'the commit was not compared: the node names none')
  const isSame = commit.startsWith(node.commit) || node.commit.startsWith(commit)
  if (isSame) return finding('ok', `the node runs the same commit, ${commit}`)
  return finding('wrong', `the node runs another commit: ${node.commit} (${node.version}), not ${commit}`)
}

function compareGo(build: GoBuild, node: NodeInfo): Finding {
  const ours = GO_MINOR.exec(build.go)?.[1]
  const theirs = GO_MINOR.exec(node.go)?.[1]
  if (!ours || !theirs) return finding('unverified', `Go was not compared: the ${ours ? 'node' : 'image'} names none`)
  if (ours === theirs) return finding('ok', `the node was built with the same Go minor version, ${ours}`)
  return finding('wrong', `the node was built with Go ${theirs}, not ${ours}; that can give another app hash`)
}

function compareTags({ tags }: GoBuild, node: NodeInfo): Finding {
  const theirs = splitTags(node.buildTags)
  if (!tags) return finding('unverified', 'the build tags were not compared: Go before 1.18 does not record them')
  if (theirs.length === 0) return finding('unverified', 'the build tags were not compared: the node names none')
  const onlyOurs = tags.filter((tag) => !theirs.includes(tag))
  const onlyTheirs = theirs.filter((tag) => !tags.includes(tag))
  const differing = [...onlyOurs, ...onlyTheirs]
  if (differing.length === 0) return finding('ok', `the node has the same build tags: ${tags.join(', ')}`)

  const sides = [...onlyOurs.map((tag) => `${tag} (image)`), ...onlyTheirs.map((tag) => `${tag} (node)`)]
  const message = `these build tags are on one side only: ${sides.join(', ')}`
  if (differing.some((tag) => !LOCAL_TAGS.includes(tag))) return finding('wrong', message)
  return finding('unverified', `${message}; they choose only the link, the database or Ledger support`)
}

/** A node that gives sums leaves out only those of the modules that it replaces. */
function moduleDifference(ours: GoModule, theirs: NodeInfo['modules'][number], hasSums: boolean): string | undefined {
  const { path, version, sum, isReplaced } = ours
  if (version !== theirs.version) return `${path} (${theirs.version} on the node, ${version} in the image)`
  if (sum && theirs.sum && sum !== theirs.sum) return `${path} ${version} (another sum)`
  if (isReplaced && theirs.sum) return `${path} (replaced only in the image)`
  if (sum && !theirs.sum && hasSums) return `${path} (replaced only on the node)`
  return undefined
}

function compareModules(build: GoBuild, node: NodeInfo): Finding[] {
  const theirs = new Map(node.modules.map((module) => [module.path, module]))
  const ours = new Set(build.modules.map(({ path }) => path))
  if (theirs.size === 0) return [finding('unverified', 'the modules were not compared: the node lists none')]
  const hasSums = node.modules.some(({ sum }) => sum)
  const different: string[] = []
  const withoutSum: string[] = []
  const oneSided = [...theirs.keys()].filter((path) => !ours.has(path)).map((path) => `${path} (node)`)
  let equal = 0
  for (const module of build.modules) {
    const other = theirs.get(module.path)
    const difference = other && moduleDifference(module, other, hasSums)
    if (!other) oneSided.push(`${module.path} (image)`)
    else if (difference) different.push(difference)
    else if (module.sum && other.sum) equal++
    else withoutSum.push(module.path)
  }

  const findings: Finding[] = []
  if (different.length > 0) findings.push(finding('wrong', `these modules differ: ${some(different)}`))
  else if (equal > 0) findings.push(finding('ok', `the node has the same sums for ${equal} of ${ours.size} modules`))
  if (withoutSum.length > 0) {
    findings.push(finding('unverified', `replaced or vendored modules have no sum to compare: ${some(withoutSum)}`))
  }
  if (oneSided.length > 0) {
    const cause = 'as other build tags or another platform can cause'
    findings.push(finding('unverified', `these modules are on one side only, ${cause}: ${some(oneSided)}`))
  }
  return findings
}

export function readNode(context: Context, url: string): Promise<NodeInfo> {
  const fault = endpointFault(url)
  if (fault) throw new ChainbakeError('usage', `node: ${fault}`)
  return readNodeInfo(restApi(context, url))
}

/** Of the image's main binary, else of the program with the node's name. `root` must have copies of its ELF files. */
export async function mainGoBuild(root: Folder, config: ImageConfig, node: NodeInfo): Promise<GoBuild | undefined> {
  const paths = [mainPrograms(root, config)[0], mainPrograms(root, config, node.appName)[0]]
  const [file] = paths.flatMap((path) => copiedElfAt(root, path ?? '') ?? [])
  try {
    return file && goBuildOf(parseElf(await readFile(file.copy)))
  } catch (error) {
    if (error instanceof RangeError) return undefined
    throw error
  }
}

/** Whether an image holds the code that a node says it runs. `build` is read from the image's main binary. */
export function compareWithNode(commit: string | undefined, build: GoBuild | undefined, node: NodeInfo): Finding[] {
  const commits = compareCommits(commit ?? '', node)
  if (build) return [commits, compareGo(build, node), compareTags(build, node), ...compareModules(build, node)]
  const cause = "the image's main program is not a Go binary"
  return [commits, finding('unverified', `Go, the build tags and the modules were not compared: ${cause}`)]
}
