import { basename } from 'node:path'
import { checkoutCommit } from '../../adapters/git/checkout.js'
import { BRANCHES, listRefsWithGit, refsUnder, TAGS } from '../../adapters/git/refs.js'
import { readWorkTree } from '../../adapters/git/work-tree.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { suggestion } from '../../core/suggest.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { readGoProject } from '../../model/gomod/project.js'
import { type LinkableBuild, linkableBuildOf } from '../../model/libraries/linkable.js'
import type { Repo } from '../../model/recipe/repo.js'
import type { SourceTree } from '../../model/source/tree.js'
import { type BuildFiles, readBuildFiles } from './build-files.js'
import { type FoundHome, findHome } from './home.js'
import { type Program, programsIn } from './main-package.js'
import { findNixBuild } from './nix.js'
import { tagOfVersion, tagPattern } from './tags.js'
import { findVersionCommand, type VersionCommand } from './version-command.js'
import { findNodeVersions, type NodeVersions } from './versions.js'

/** These have other people's code, or files that a build made. */
const IGNORED_FOLDERS = ['node_modules', 'target', 'testdata', 'vendor']

/** What one version of a source says about how it is built. */
export interface SourceFacts extends BuildFiles {
  program: Program
  otherPrograms: Program[]
  home?: FoundHome | undefined
  versionCommand: VersionCommand
  /** The Nix file that has build tags of its own. */
  nixBuild?: string | undefined
  /** Unset for Rust. */
  linkable?: LinkableBuild | undefined
  /** The version that was read. Unset for a folder, as is all below. */
  ref?: string
  versions?: NodeVersions
  /** The tag of the version that the chain registry gives, if there is one. */
  runningTag?: string | undefined
}

export interface SourceHints {
  binary?: string | undefined
  ref?: string | undefined
  /** The version that the chain registry gives. */
  running?: string | undefined
}

export function repositoryName({ location }: Repo): string {
  return basename(location.replaceAll(':', '/')).replace(/\.git$/, '')
}

async function findLinkableBuild(tree: SourceTree, { module }: Program): Promise<LinkableBuild> {
  const readFile = async (path: string) => (tree.has(path) ? tree.read(path) : undefined)
  return linkableBuildOf(await readGoProject(readFile, module, true))
}

async function readFolder(repo: Repo, folder: string, { binary }: SourceHints): Promise<SourceFacts | undefined> {
  const tree = await readWorkTree(folder, IGNORED_FOLDERS)
  const [program, ...otherPrograms] = await programsIn(tree, { binary, name: repositoryName(repo) })
  if (!program) return undefined
  return {
    program,
    otherPrograms,
    home: await findHome(tree, program),
    nixBuild: await findNixBuild(tree),
    versionCommand: await findVersionCommand(tree, program),
    linkable: program.language === 'go' ? await findLinkableBuild(tree, program) : undefined,
    ...(await readBuildFiles(tree, program.module)),
  }
}

async function readRemote(context: Context, repo: Repo, hints: SourceHints): Promise<SourceFacts | undefined> {
  const url = repo.location
  const refs = await listRefsWithGit(context, url, [TAGS, BRANCHES])
  const tags = refsUnder(refs, TAGS)
  const tagNames = [...tags.keys()]
  const branches = [...refsUnder(refs, BRANCHES).keys()]

  function readRef(ref: string): Promise<SourceFacts | undefined> {
    const fullHash = /^[0-9a-f]{40}$/.test(ref) ? ref : undefined
    const commit = tags.get(ref) ?? refs.get(BRANCHES + ref) ?? fullHash
    if (!commit) {
      const advice = suggestion(ref, [...branches.slice(0, 10), ...tagNames.slice(-20)])
      throw new ChainbakeError('source', `${url} has no tag or branch "${ref}"; ${advice}`)
    }
    context.log.info(`Reading ${url} at ${ref}`)
    return withTemporaryFolder(context, async (folder) => {
      await checkoutCommit(context, { url, commit, submodules: [] }, folder)
      return readFolder(repo, folder, hints)
    })
  }

  const branch = ['main', 'master', ...branches].find((name) => branches.includes(name))
  const firstRef = hints.ref ?? tagPattern(tagNames, hints).newest ?? branch
  if (!firstRef) throw new ChainbakeError('source', `${url} is empty; check the address`)
  const first = await readRef(firstRef)
  // A module in a subfolder may have tags of its own, and only the source shows which folder that is.
  const versions = await findNodeVersions(
    context,
    { url, tags },
    {
      running: hints.ref ?? hints.running,
      module: first?.program.module ?? '.',
      keepPrefix: hints.ref !== undefined && tags.has(hints.ref),
    },
  )
  const ref = hints.ref ?? versions.newest ?? firstRef
  const facts = ref === firstRef ? first : await readRef(ref)
  const runningTag = hints.running && tagOfVersion(tagNames, hints.running)
  return facts && { ...facts, ref, versions, runningTag }
}

export async function readSourceFacts(context: Context, repo: Repo, hints: SourceHints): Promise<SourceFacts> {
  const { kind, location } = repo
  if (kind === 'folder' && hints.ref) {
    throw new ChainbakeError('usage', `a folder is read as it is; remove --ref, or write file://${location}`)
  }
  const facts = kind === 'git' ? await readRemote(context, repo, hints) : await readFolder(repo, location, hints)
  if (facts) return facts
  const fix = 'try another version with --ref, or write a recipe of type "dockerfile", "download" or "custom"'
  throw new ChainbakeError('source', `${location} has no Go main package and no Rust binary; ${fix}`)
}
