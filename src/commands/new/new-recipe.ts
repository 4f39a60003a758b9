import { relative, sep } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { Repo } from '../../model/recipe/repo.js'
import type { RecipeInput } from '../../model/recipe/schema.js'
import { mergeTables } from '../../model/toml/table.js'
import type { RegisteredChain } from './chain-json.js'
import type { RecipeDraft } from './draft.js'
import { homeToWrite } from './home.js'
import { networkPart } from './network.js'
import { nixPart } from './nix.js'
import { buildPart, checksPart, type DraftPart, librariesPart, listed, registryPart, releasesPart } from './parts.js'
import { recipeIdOf } from './save.js'
import { locateSource } from './source.js'
import { readSourceFacts, repositoryName, type SourceFacts } from './source-facts.js'

/** Names that say nothing about the chain, as in KYVENetwork/chain. */
const VAGUE_NAME = /^(app|blockchain|chain|core|hub|mainnet|network|node|protocol)$/i

export interface NewRequest {
  source: string
  /** Where the recipe will be saved. */
  folder: string
  id?: string | undefined
  binary?: string | undefined
  ref?: string | undefined
}

function repoText({ kind, location }: Repo, folder: string): string {
  if (kind === 'git') return location
  const path = relative(folder, location).replaceAll(sep, '/')
  return /^\.\.(\/|$)/.test(path) ? path : `./${path}`
}

function defaultId(repo: Repo, binary: string, chain?: RegisteredChain): string {
  const repository = repositoryName(repo)
  const withoutDaemonSuffix = binary.replace(/(?<=..)d$/, '')
  const name = chain?.id ?? (VAGUE_NAME.test(repository) ? withoutDaemonSuffix : repository)
  return recipeIdOf(name) || recipeIdOf(binary)
}

function binaryPart({ program, otherPrograms }: SourceFacts, binary: string, wanted?: string): DraftPart {
  const what = program.language === 'go' ? 'main package' : 'crate'
  const where = program.folder === '.' ? 'the root' : program.folder
  const otherNames = otherPrograms.map(({ name }) => name)
  const others = otherNames.length > 0 ? ` Also found: ${listed(otherNames)}.` : ''
  const guess = `Binary: ${binary}, from the ${what} in ${where}.${others}`
  const part = { guesses: [guess], comments: { 'header.binary_name': guess } }
  if (!wanted || wanted === program.name) return part
  const warning = `the chain registry names the binary ${wanted}, but no program has that name; ${program.folder} is a guess.`
  return { ...part, warnings: [warning] }
}

function homeGuess({ home }: SourceFacts, chain?: RegisteredChain): string {
  if (home) return `Home: the node keeps its data in ~/${home.folder}, as its source says.`
  if (chain?.home) return `Home: the node keeps its data in ${chain.home}, as the chain registry says.`
  return "Home: not found in the source. The binary's --help shows where it keeps its data."
}

/** Reads a source without running any of it. `guesses` are for the user to review. */
export async function draftRecipe(
  context: Context,
  request: NewRequest,
): Promise<{ draft: RecipeDraft; guesses: string[] }> {
  if (request.id !== undefined && request.id !== recipeIdOf(request.id)) {
    throw new ChainbakeError('usage', `--id names the image too; use lower-case letters, digits and . _ - only`)
  }
  const { repo, chain } = await locateSource(context, request.source)
  const wanted = request.binary ?? chain?.binary
  const facts = await readSourceFacts(context, repo, { binary: wanted, ref: request.ref, running: chain?.version })
  const { program, otherPrograms } = facts
  if (request.binary && program.name !== request.binary) {
    const names = listed([program, ...otherPrograms].map(({ name }) => name))
    throw new ChainbakeError('usage', `the source has no program "${request.binary}"; use one of ${names}`)
  }
  // Cargo decides the name of its binaries, but a Go binary can have any name.
  const binary = program.language === 'go' ? (wanted ?? program.name) : program.name
  const header: RecipeInput['header'] = {
    name: chain?.name,
    repo: repoText(repo, request.folder),
    binary_name: binary,
    type: program.language === 'rust' ? 'rust' : undefined,
  }
  const parts = [
    binaryPart(facts, binary, wanted),
    releasesPart(facts),
    registryPart(facts, chain),
    buildPart(facts, binary),
    nixPart(facts.nixBuild),
    librariesPart(facts),
    checksPart(facts, binary),
    networkPart(chain),
  ]
  const nodeHome = homeToWrite(facts.home, chain)
  if (nodeHome) parts.push({ tables: { image: { node_home: nodeHome } } })
  const home = homeGuess(facts, chain)
  const from = facts.ref ? ` from ${facts.ref}` : ''
  const draft: RecipeDraft = {
    id: request.id ?? defaultId(repo, binary, chain),
    origin: `Drafted by \`chainbake new\`${from}. The comments say what it guessed. ${home}`,
    recipe: parts.reduce<RecipeInput>((recipe, { tables = {} }) => mergeTables(recipe, tables), { header }),
    comments: Object.assign({}, ...parts.map(({ comments }) => comments)),
    warnings: parts.flatMap(({ warnings = [] }) => warnings),
  }
  return { draft, guesses: [...parts.flatMap(({ guesses = [] }) => guesses), home] }
}
