import { posix } from 'node:path'
import { DEFAULT_PLATFORMS } from '../../core/platform.js'
import type { RecipeInput } from '../../model/recipe/schema.js'
import { escapeTemplate } from '../../model/recipe/template.js'
import { unrecognisedRelease } from '../../model/version/select.js'
import type { RegisteredChain } from './chain-json.js'
import {
  type DemandedVariable,
  demandedVariables,
  hasUsualTarget,
  mainnetTargetOf,
  targetsCompiling,
} from './makefile.js'
import type { SourceFacts } from './source-facts.js'
import type { NodeVersions } from './versions.js'

const MAX_LISTED = 8

/** What one subject adds to a draft. */
export interface DraftPart {
  tables?: Partial<RecipeInput>
  comments?: Record<string, string>
  /** For the user to review. */
  guesses?: string[]
  warnings?: string[]
}

export function listed(names: string[]): string {
  const shown = names.slice(0, MAX_LISTED).join(', ')
  return names.length > MAX_LISTED ? `${shown}, …` : shown
}

function versionWarnings({ prereleases, stable, newest, restarted, releases }: NodeVersions): string[] {
  const warnings: string[] = []
  if (prereleases) warnings.push('every tag looks like a pre-release, so releases.prereleases is on.')
  if (stable.length > 0) warnings.push('tags that end in a timestamp are taken as stable; see releases.stable.')
  const unrecognised = prereleases ? undefined : unrecognisedRelease(releases)
  if (unrecognised) {
    const cause = `${unrecognised.name} is higher than ${newest}, but its name does not look like a stable release`
    warnings.push(`${cause}. If the chain runs such tags, add a pattern for them to releases.stable.`)
  }
  if (restarted) {
    const fix = `If the chain runs ${restarted}, add the higher tags to header.exclude_patterns.`
    warnings.push(`${restarted} is more recent than ${newest}, but the highest version is built. ${fix}`)
  }
  return warnings
}

function versionsGuess({ versions }: SourceFacts): string {
  if (!versions) return 'Versions: the folder is built as it is.'
  if (!versions.newest) return 'Versions: none.'
  const others = versions.others.map((prefix) => `${prefix || 'v'}*`)
  const notOthers = others.length > 0 ? `, and not ${listed(others)}` : ''
  const abandoned = versions.abandoned ? ` Upstream's older tags ended with ${versions.abandoned}.` : ''
  return `Versions: tags like ${versions.newest}${notOthers}.${abandoned}`
}

export function releasesPart(facts: SourceFacts): DraftPart {
  const { versions, ref } = facts
  const guess = versionsGuess(facts)
  const part = { guesses: [guess], comments: { 'header.repo': guess } }
  if (!versions) return part
  if (!versions.newest)
    return { ...part, warnings: [`no tag is a version, so name what to build, as in --ref ${ref}.`] }
  const releases = {
    prefix: versions.prefix || undefined,
    stable: versions.stable.length > 0 ? versions.stable : undefined,
    prereleases: versions.prereleases || undefined,
  }
  return { ...part, tables: { releases }, warnings: versionWarnings(versions) }
}

/** The registry is often out of date, so its version is only a hint. */
export function registryPart({ versions, runningTag }: SourceFacts, chain?: RegisteredChain): DraftPart {
  const newest = versions?.newest
  if (!chain?.version || !newest || runningTag === newest) return {}
  const difference = `Chain registry: it names ${chain.version}, but the newest release is ${newest}.`
  const advice = runningTag
    ? `It is often out of date. If the network still runs that version, build it with --ref ${runningTag}.`
    : 'The repository has no tag for that version.'
  const hint = `${difference} ${advice}`
  return { guesses: [hint], comments: { header: hint } }
}

function variableWarning({ name, where, values }: DemandedVariable): string {
  const known = values.length > 0 ? ` It knows ${listed(values)}.` : ''
  const example = values.find((value) => value.includes('mainnet')) ?? '…'
  const fix = `Set it in [build.upstream], as in make_variables = { ${name} = "${example}" }.`
  return `${where}: make stops unless ${name} is set, and then upstream's build flags are not known.${known} ${fix}`
}

function upstreamWarnings({ makefile, goreleaser, program }: SourceFacts): string[] {
  const demanded = makefile ? demandedVariables(makefile) : []
  if (demanded.length > 0) return demanded.map(variableWarning)
  if (goreleaser || (makefile && hasUsualTarget(makefile))) return []
  const cause = makefile ? `${makefile.path} has no target install or build` : 'there is no Makefile or goreleaser file'
  const targets = makefile ? targetsCompiling(makefile, program) : []
  const fix =
    targets.length > 0
      ? `Set make_target in [build.upstream] to the one that builds the node. These compile it: ${listed(targets)}.`
      : 'Find out how upstream builds its releases, and copy its flags to build.tags and [build.linker.variables].'
  return [`${cause}, so upstream's build tags and linker flags are not known. ${fix}`]
}

export function buildPart(facts: SourceFacts, binary: string): DraftPart {
  const { language, module, folder } = facts.program
  const directory = module === '.' ? undefined : module
  if (language === 'rust') return { tables: { build: { directory } } }
  const inModule = posix.relative(module, folder)
  const path = inModule ? `./${inModule}` : '.'
  const build = { directory, path: path === `./cmd/${binary}` ? undefined : escapeTemplate(path) }
  const target = facts.makefile && mainnetTargetOf(facts.makefile, facts.program)
  if (!target) return { tables: { build }, warnings: upstreamWarnings(facts) }

  const guess = `Flags: those of "make ${target}", since the Makefile's default may be for another network.`
  const tables = { build: { ...build, upstream: { make_target: target } } }
  return { tables, guesses: [guess], comments: { 'build.upstream': guess } }
}

/** The default flavour and platforms, where a native library cannot link with chainbake's own. */
export function librariesPart({ linkable }: SourceFacts): DraftPart {
  if (!linkable || linkable.reasons.length === 0) return {}
  const { binaryType, platforms, reasons } = linkable
  const tables: DraftPart['tables'] = {}
  if (binaryType === 'dynamic') tables.flavours = { default: { binary_type: 'dynamic', running_env: 'bookworm' } }
  if (platforms.length < DEFAULT_PLATFORMS.length) tables.build = { platforms }
  const guess = `Libraries: ${reasons.join('; ')}.`
  const commented = tables.flavours ? 'flavours.default' : 'build.platforms'
  return { tables, guesses: [guess], comments: { [commented]: guess } }
}

export function checksPart({ versionCommand: command }: SourceFacts, binary: string): DraftPart {
  if (command.kind === 'own') {
    const comment = `The program has its own version command, in ${command.file}. Add expect = ["{{BARE_VERSION}}"] if it prints the release.`
    return { tables: { checks: { args: ['version'] } }, comments: { checks: comment } }
  }
  if (command.kind !== 'copied-sdk') return {}
  const variables = {
    [`${command.package}.AppName`]: binary,
    [`${command.package}.Version`]: '{{SEMVER_TAG}}',
    [`${command.package}.Commit`]: '{{COMMIT}}',
  }
  const checks = { args: ['version', '--long'], expect: ['{{SEMVER_TAG}}', '{{COMMIT}}'] }
  const comment = 'The source has its own copy of the Cosmos SDK, so the version variables have another path.'
  return { tables: { build: { linker: { variables } }, checks }, comments: { 'build.linker.variables': comment } }
}
