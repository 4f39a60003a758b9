import { posix, relative, sep } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import type { Repo } from '../../model/recipe/repo.js'
import type { RecipeInput } from '../../model/recipe/schema.js'
import { escapeTemplate } from '../../model/recipe/template.js'
import type { RegisteredChain } from './chain-json.js'
import type { RecipeDraft } from './draft.js'
import { carryLinkerFlags } from './linker.js'
import { recipeIdOf } from './save.js'
import { locateSource } from './source.js'
import { readSourceFacts, repositoryName, type SourceFacts } from './source-facts.js'

/** Names that say nothing about the chain, as in KYVENetwork/chain. */
const VAGUE_NAME = /^(app|blockchain|chain|core|hub|mainnet|network|node|protocol)$/i
/** These follow the flavours. */
const OUR_TAGS = ['netgo', 'osusergo', 'muslc']
const MAX_LISTED = 8

export interface NewRequest {
  source: string
  /** Where the recipe will lie. */
  folder: string
  id?: string | undefined
  binary?: string | undefined
  ref?: string | undefined
}

const listed = (names: string[]) => names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ', …' : '')

function repoText({ kind, location }: Repo, folder: string): string {
  if (kind === 'git') return location
  const path = relative(folder, location).replaceAll(sep, '/')
  return /^\.\.(\/|$)/.test(path) ? path : `./${path}`
}

function releasesPart({ tags, ref }: SourceFacts): {
  releases?: RecipeInput['releases']
  guess: string
  warnings: string[]
} {
  if (!tags) return { guess: 'Versions: the folder is built as it stands.', warnings: [] }
  if (!tags.newest) {
    return {
      guess: 'Versions: none.',
      warnings: [`no tag reads as a version, so name one to build, as in --ref ${ref}.`],
    }
  }
  const others = tags.others.map((prefix) => `${prefix || 'v'}*`)
  return {
    releases: {
      prefix: tags.prefix || undefined,
      stable: tags.stable.length > 0 ? tags.stable : undefined,
      prereleases: tags.prereleases || undefined,
    },
    guess: `Versions: tags like ${tags.newest}${others.length > 0 ? `, and not ${listed(others)}` : ''}.`,
    warnings: [
      ...(tags.prereleases ? ['every tag reads as a pre-release, so releases.prereleases is on.'] : []),
      ...(tags.stable.length > 0 ? ['tags that end in a timestamp are taken as stable; see releases.stable.'] : []),
    ],
  }
}

function buildPart(
  { program, makefile }: SourceFacts,
  binary: string,
): { build: RecipeInput['build']; warnings: string[] } {
  const directory = program.module === '.' ? undefined : program.module
  if (program.language === 'rust') return { build: { directory }, warnings: [] }
  const path = `./${posix.relative(program.module, program.folder)}`.replace(/\/$/, '')
  const { variables, constants, left } = carryLinkerFlags(makefile, binary)
  const tags = makefile.buildTags.filter((tag) => !OUR_TAGS.includes(tag))
  const advice =
    'Such flags can change what a node does. Add those that matter to [build.linker.variables], or set build.command = "make install".'
  return {
    build: {
      directory,
      path: path === `./cmd/${binary}` ? undefined : escapeTemplate(path),
      tags: tags.length > 0 ? tags : undefined,
      linker: { variables },
    },
    warnings: [
      ...left.map((flag, index) => (index === left.length - 1 ? `${flag}. ${advice}` : `${flag}.`)),
      ...(constants.length > 0
        ? [`${listed(constants)}: the Makefile's values are copied, and will not follow it in later releases.`]
        : []),
    ],
  }
}

function homeGuess({ home }: SourceFacts, chain?: RegisteredChain): string {
  if (home) return `Home: the node keeps its data in ~/${home}, as its source says.`
  if (chain?.home) return `Home: the node keeps its data in ${chain.home}, as the chain registry says.`
  return "Home: not found in the source. The binary's --help shows where it keeps its data."
}

/** Reads a source without running any of it. `guesses` are for the user to look over. */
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
  // Cargo names its binaries; Go's take any name.
  const binary = program.language === 'go' ? (wanted ?? program.name) : program.name
  const name = repositoryName(repo)
  const id = request.id ?? recipeIdOf(chain?.id ?? (VAGUE_NAME.test(name) ? binary.replace(/(?<=..)d$/, '') : name))
  const releases = releasesPart(facts)
  const build = buildPart(facts, binary)
  const others = otherPrograms.length > 0 ? ` Also found: ${listed(otherPrograms.map((other) => other.name))}.` : ''
  const guesses = {
    binary: `Binary: ${binary}, from the ${program.language === 'go' ? 'main package' : 'crate'} in ${program.folder === '.' ? 'the root' : program.folder}.${others}`,
    versions: releases.guess,
    home: homeGuess(facts, chain),
  }
  const draft: RecipeDraft = {
    id: id || recipeIdOf(binary),
    origin: `Drafted by \`chainbake new\`${facts.ref ? ` from ${facts.ref}` : ''}. The comments say what it guessed. ${guesses.home}`,
    recipe: {
      header: {
        name: chain?.name,
        repo: repoText(repo, request.folder),
        binary_name: binary,
        type: program.language === 'rust' ? 'rust' : undefined,
      },
      releases: releases.releases,
      build: build.build,
    },
    comments: {
      'header.repo': guesses.versions,
      'header.binary_name': guesses.binary,
      'build.tags': 'From the Makefile.',
      'build.linker.variables':
        'From the Makefile. chainbake sets the version, the commit and the build tags by itself.',
    },
    warnings: [
      ...(wanted && wanted !== program.name
        ? [`the chain registry names the binary ${wanted}, but no program has that name; ${program.folder} is a guess.`]
        : []),
      ...releases.warnings,
      ...build.warnings,
    ],
  }
  return { draft, guesses: Object.values(guesses) }
}
