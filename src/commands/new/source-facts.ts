import { basename, join } from 'node:path'
import { checkoutCommit } from '../../adapters/git/checkout.js'
import { BRANCHES, listRefsWithGit, refsUnder, TAGS } from '../../adapters/git/refs.js'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { suggestion } from '../../core/suggest.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import type { Repo } from '../../model/recipe/repo.js'
import { findHome } from './home.js'
import { type Program, programsIn } from './main-package.js'
import { type Makefile, readMakefile } from './makefile.js'
import { type TagPattern, tagPattern } from './tags.js'
import { readTree } from './tree.js'

/** What one version of a source says about how it is built. */
export interface SourceFacts {
  program: Program
  otherPrograms: Program[]
  home?: string | undefined
  makefile: Makefile
  /** A folder is built as it stands, and has neither. */
  ref?: string
  tags?: TagPattern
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

async function readFolder(repo: Repo, folder: string, { binary }: SourceHints): Promise<SourceFacts> {
  const tree = await readTree(folder)
  const [program, ...otherPrograms] = await programsIn(tree, { binary, name: repositoryName(repo) })
  if (!program) {
    const fix = 'try another version with --ref, or write a recipe of type "dockerfile", "download" or "custom"'
    throw new ChainbakeError('source', `${repo.location} has no Go main package and no Rust binary; ${fix}`)
  }
  return {
    program,
    otherPrograms,
    home: await findHome(tree, program),
    makefile: await readMakefile(tree, program.module),
  }
}

async function readRemote(context: Context, repo: Repo, hints: SourceHints): Promise<SourceFacts> {
  const url = repo.location
  const refs = await listRefsWithGit(context, url, [TAGS, BRANCHES])
  const tagNames = [...refsUnder(refs, TAGS).keys()]
  const branches = [...refsUnder(refs, BRANCHES).keys()]
  const readRef = (ref: string) => {
    const commit = refs.get(TAGS + ref) ?? refs.get(BRANCHES + ref) ?? /^[0-9a-f]{40}$/.exec(ref)?.[0]
    if (!commit) {
      const advice = suggestion(ref, [...branches.slice(0, 10), ...tagNames.slice(-20)])
      throw new ChainbakeError('source', `${url} has no tag or branch "${ref}"; ${advice}`)
    }
    context.log.info(`Reading ${url} at ${ref}`)
    return withTemporaryFolder(context, async (folder) => {
      await checkoutCommit(context, { url, commit }, join(folder, 'source'))
      return { ...(await readFolder(repo, join(folder, 'source'), hints)), ref }
    })
  }
  const branch = ['main', 'master', ...branches].find((name) => branches.includes(name))
  const ref = hints.ref ?? tagPattern(tagNames, hints).newest ?? branch
  if (!ref) throw new ChainbakeError('source', `${url} is empty; check the address`)
  const first = await readRef(ref)
  // A module in a subfolder may have tags of its own, which only its place gives away.
  const tags = tagPattern(tagNames, { running: hints.ref ?? hints.running, module: first.program.module })
  const better = hints.ref ?? tags.newest ?? ref
  return { ...(better === ref ? first : await readRef(better)), tags }
}

export async function readSourceFacts(context: Context, repo: Repo, hints: SourceHints): Promise<SourceFacts> {
  if (repo.kind === 'git') return readRemote(context, repo, hints)
  if (!hints.ref) return readFolder(repo, repo.location, hints)
  throw new ChainbakeError('usage', `a folder is read as it stands; drop --ref, or write file://${repo.location}`)
}
