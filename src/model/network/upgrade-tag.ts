import * as z from 'zod'
import { parseJson } from '../../core/json.js'
import { compareNumbers, comparePrecedence, hasPrereleaseWord } from '../version/order.js'
import { parseVersion, type Version } from '../version/parse.js'
import { distinct, type Mention, mentionOf, mentionsIn, releaseSpelled, type TaggedRelease } from './mentions.js'

const MAX_CANDIDATES = 8
const MAX_BINARIES = 32
const RELEASE_DOWNLOAD = /\/releases\/download\/(.+)\/[^/]+$/
const GITHUB_LINK = /https?:\/\/(?:raw\.githubusercontent|github)\.com\/[\w.-]+\/([\w.-]+)[^\s)"]*/gi
const NAMED_VERSION = /(?<![a-z\d])(?:v(\d{1,9}(?:[._]\d{1,9})*)|(\d{1,9}(?:\.\d{1,9})+))/i

const infoSchema = z.object({ binaries: z.record(z.string(), z.string()) })

/** All of it but the height is text that anyone can submit. */
export interface UpgradePlan {
  name: string
  height: number
  info: string
  /** The title and description of its proposal. */
  text: string
}

/** What an upgrade's tag is chosen from. */
export interface TagChoices {
  repo: string
  /** Every tag of the repository, with its commit. */
  tags: Map<string, string>
  /** The tags that the recipe counts as versions of the node. */
  releases: TaggedRelease[]
  prereleases: boolean
  running?: Version
  /** The recipe's `network.upgrades`. */
  named: Record<string, string>
}

export interface UpgradeTag {
  /** Always a tag of the repository. */
  tag?: string
  /** How it was found, or why it was not. */
  reason: string
  /** The versions that it may be, when there is no tag. */
  candidates: string[]
}

function undecided(reason: string, mentions: Mention[] = []): UpgradeTag {
  const candidates = mentions.slice(0, MAX_CANDIDATES).map(({ name }) => name)
  return { reason: candidates.length > 0 ? `${reason} (${candidates.join(', ')})` : reason, candidates }
}

/** Undefined when the source names no version, so that the next source is asked. */
function decideAmong(source: string, found: Mention[]): UpgradeTag | undefined {
  const mentions = distinct(found)
  const [only] = mentions
  if (!only) return undefined
  if (mentions.length > 1) return undecided(`it is ambiguous: there are several versions in ${source}`, mentions)
  if (!only.release) return undecided(`the version in ${source} is not a release of the repository`, mentions)
  return { tag: only.name, reason: source, candidates: [] }
}

function fromRecipe({ name }: UpgradePlan, { named, tags }: TagChoices): UpgradeTag | undefined {
  const entries = Object.entries(named)
  // Cosmovisor's folder has the name in lower case, so operators often know it that way.
  const entry = entries.find(([key]) => key === name) ?? entries.find(([key]) => key === name.toLowerCase())
  if (!entry) return undefined
  const [, tag] = entry
  if (tags.has(tag)) return { tag, reason: "the recipe's network.upgrades", candidates: [] }
  return { reason: `the recipe names ${tag}, which is not a tag of the repository`, candidates: [tag] }
}

function pathOf(url: string): string {
  const path = URL.parse(url)?.pathname ?? url
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}

function fromBinaries(urls: string[], { releases }: TagChoices): UpgradeTag | undefined {
  const mentions = urls.slice(0, MAX_BINARIES).flatMap((url) => {
    const path = pathOf(url)
    const releaseName = RELEASE_DOWNLOAD.exec(path)?.[1]
    const release = releaseName && releaseSpelled(releaseName, releases)
    return release ? [mentionOf(release)] : mentionsIn(releaseName ?? path, releases)
  })
  return decideAmong("the plan's binaries", mentions)
}

/** The numbers in a name such as `v5`, `v5_1` or `v7-Theta`. */
function numbersIn(name: string): bigint[] | undefined {
  const [, marked, dotted] = NAMED_VERSION.exec(name) ?? []
  return (marked ?? dotted)?.split(/[._]/).map(BigInt)
}

function startsWith({ numbers }: Version, line: bigint[]): boolean {
  return compareNumbers(numbers.slice(0, line.length), line) === 0
}

/** The versions in a text that the chain could move to. The rest are the past, or other projects' versions. */
function plausibleMentions(text: string, { repo, releases, running }: TagChoices, line: bigint[] = []): Mention[] {
  const ownName = repo.split('/').at(-1)?.toLowerCase()
  const ownText = text.replace(GITHUB_LINK, (link, name: string) => (name.toLowerCase() === ownName ? link : ' '))
  const nextMajor = ((running ?? releases[0]?.version)?.numbers[0] ?? 0n) + 1n
  return mentionsIn(ownText, releases).filter(({ version, release }) => {
    const isNewer = !running || comparePrecedence(version, running) > 0
    const [major = 0n] = version.numbers
    return isNewer && (release || major <= nextMajor || major === line[0])
  })
}

/** For a name that holds a version. The text may make it more exact, but may not contradict it. */
function fromVersionedName(plan: UpgradePlan, line: bigint[], choices: TagChoices): UpgradeTag {
  const { releases, prereleases, running } = choices
  const isInLine = ({ version }: Mention) =>
    startsWith(version, line.slice(0, 2)) && compareNumbers(version.numbers, line) >= 0
  const fromInfo = decideAmong("the plan's info", plausibleMentions(plan.info, choices, line).filter(isInLine))
  if (fromInfo) return fromInfo

  const mentioned = plausibleMentions(`${plan.info}\n${plan.text}`, choices, line)
  const inLine = mentioned.filter(isInLine)
  const exact = releaseSpelled(plan.name, releases)
  if (exact) {
    const later = inLine.filter(({ version }) => comparePrecedence(version, exact.version) > 0)
    if (later.length === 0) return { tag: exact.name, reason: "the plan's name", candidates: [] }
    const both = distinct([mentionOf(exact), ...later])
    return undecided("it is ambiguous: the proposal's text names a later version than the plan's name", both)
  }
  const fromText = decideAmong("the proposal's text", inLine)
  if (fromText) return fromText

  const isNewer = ({ version }: TaggedRelease) => !running || comparePrecedence(version, running) > 0
  const isEligible = (release: TaggedRelease) => (release.stable || prereleases) && isNewer(release)
  const fitting = distinct(releases.filter((each) => isEligible(each) && startsWith(each.version, line)).map(mentionOf))
  const [only] = fitting
  if (fitting.length > 1) return undecided("it is ambiguous: several releases fit the plan's name", fitting)
  const isPrerelease = hasPrereleaseWord(parseVersion(plan.name)?.suffix ?? '')
  if (only && !isPrerelease)
    return { tag: only.name, reason: "the only release that fits the plan's name", candidates: [] }
  const others = distinct(mentioned.filter(({ release }) => release))
  if (others.length === 0) return undecided("no release of the repository fits the plan's name")
  return undecided("it is ambiguous: the versions in the proposal's text do not fit the plan's name", others)
}

/**
 * Finds the tag that an upgrade needs. The first source that names a version decides, even if that version is not
 * tagged yet: a weaker source would name a wrong one.
 */
export function upgradeTag(plan: UpgradePlan, choices: TagChoices): UpgradeTag {
  const binaries = parseJson(plan.info, infoSchema)?.binaries ?? {}
  const stated = fromRecipe(plan, choices) ?? fromBinaries(Object.values(binaries), choices)
  if (stated) return stated
  const line = numbersIn(plan.name)
  if (line) return fromVersionedName(plan, line, choices)
  return (
    decideAmong("the plan's info", plausibleMentions(plan.info, choices)) ??
    decideAmong("the proposal's text", plausibleMentions(plan.text, choices)) ??
    undecided('neither the plan nor its proposal names a version')
  )
}
