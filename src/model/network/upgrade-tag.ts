import * as z from 'zod'
import { parseJson } from '../../core/json.js'
import { compareNumbers, comparePrecedence, hasPrereleaseWord } from '../version/order.js'
import { parseVersion, type Version } from '../version/parse.js'
import {
  distinct,
  type Mention,
  mentionOf,
  mentionsIn,
  releaseSpelled,
  shortVersionsIn,
  type TaggedRelease,
} from './mentions.js'
import { laterPatches } from './running-tag.js'

const MAX_CANDIDATES = 8
const MAX_BINARIES = 32
/** They limit the work that one proposal can cause. */
const MAX_URL_LENGTH = 2000
const MAX_NAME_LENGTH = 300
const RELEASE_DOWNLOAD = /\/releases\/download\/(.+)\/[^/]+$/
const GITHUB_LINK = /https?:\/\/(?:raw\.githubusercontent|github)\.com\/[\w.-]+\/([\w.-]+)[^\s)"]*/gi
const NAMED_VERSION = /(?<![a-z\d])(?:v(\d{1,9}(?:[._]\d{1,9})*)|(\d{1,9}(?:\.\d{1,9})+))/gi

const infoSchema = z.object({ binaries: z.record(z.string(), z.string()) })

/** All of it but the height is text that anyone can submit. */
export interface UpgradePlan {
  name: string
  height: number
  info: string
  /** The title and description of its proposal. */
  text: string
  /** Set when its proposal was not found, or could not be read. */
  isTextMissing?: boolean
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

function decided({ name }: Mention, reason: string): UpgradeTag {
  return { tag: name, reason, candidates: [] }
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
  return decided(only, source)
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
    const path = pathOf(url.slice(0, MAX_URL_LENGTH))
    const releaseName = RELEASE_DOWNLOAD.exec(path)?.[1]
    const release = releaseName && releaseSpelled(releaseName, releases)
    return release ? [mentionOf(release)] : mentionsIn(releaseName ?? path, releases)
  })
  return decideAmong("the plan's binaries", mentions)
}

/** The numbers in a name such as `v5`, `v5_1` or `v7-Theta`. Undefined also for two versions, as in `v4-to-v5`. */
export function numbersIn(name: string): bigint[] | undefined {
  const [match, another] = name.slice(0, MAX_NAME_LENGTH).matchAll(NAMED_VERSION)
  if (!match || another) return undefined
  const [, marked, dotted] = match
  return (marked ?? dotted)?.split(/[._]/).map(BigInt)
}

export function startsWith({ numbers }: Version, line: bigint[]): boolean {
  return compareNumbers(numbers.slice(0, line.length), line) === 0
}

export function isAfterRunning(version: Version, { running }: TagChoices): boolean {
  return !running || comparePrecedence(version, running) > 0
}

function majorOf(version: Version | undefined): bigint {
  return version?.numbers[0] ?? 0n
}

function nextMajor({ running, releases }: TagChoices): bigint {
  return majorOf(running ?? releases[0]?.version) + 1n
}

/** Without links to other projects. */
function ownText(text: string, repo: string): string {
  const ownName = repo.split('/').at(-1)?.toLowerCase()
  // SDK 0.46 keeps the text as JSON, and many proposals have these two characters in place of a line break.
  const unescaped = text.replaceAll('\\n', '\n')
  return unescaped.replace(GITHUB_LINK, (link, name: string) => (name.toLowerCase() === ownName ? link : ' '))
}

/** The versions in a text that the chain could move to. The rest are the past, or other projects' versions. */
function plausibleMentions(text: string, choices: TagChoices, line: bigint[] = []): Mention[] {
  const mentions = mentionsIn(ownText(text, choices.repo), choices.releases)
  return mentions.filter(({ version, release }) => {
    const major = majorOf(version)
    const couldBeOwn = release !== undefined || major <= nextMajor(choices) || major === line[0]
    return couldBeOwn && isAfterRunning(version, choices)
  })
}

/** A proposal often names the release candidate that a testnet ran, while the release itself is not tagged yet. */
function fromText(mentions: Mention[], { prereleases }: TagChoices): UpgradeTag | undefined {
  const decision = decideAmong("the proposal's text", mentions)
  const chosen = mentions.find(({ name }) => name === decision?.tag)
  if (!chosen || chosen.release?.stable || prereleases) return decision
  return undecided("it is ambiguous: the proposal's text names only a pre-release", [chosen])
}

/** For a name such as `v5`, which is not a release itself. */
function fromLine(plan: UpgradePlan, line: bigint[], choices: TagChoices): UpgradeTag {
  const { releases, prereleases, running } = choices
  // The name then counts upgrades, or this upgrade is a patch. Either way it does not point to a release.
  if (running && startsWith(running, line))
    return undecided("it is ambiguous: the running version fits the plan's name")
  const eligible = releases.filter(({ stable, version }) => (stable || prereleases) && isAfterRunning(version, choices))
  const fitting = distinct(eligible.filter(({ version }) => startsWith(version, line)).map(mentionOf))
  const [only, another] = fitting
  if (another) return undecided("it is ambiguous: several releases fit the plan's name", fitting)
  const isPrerelease = hasPrereleaseWord(parseVersion(plan.name)?.suffix ?? '')
  if (only && !isPrerelease) return decided(only, "the only release that fits the plan's name")

  const mentioned = plausibleMentions(`${plan.info}\n${plan.text}`, choices, line)
  const others = distinct(mentioned.filter(({ release }) => release))
  if (others.length === 0) return undecided("no release of the repository fits the plan's name")
  return undecided("it is ambiguous: the versions in the proposal's text do not fit the plan's name", others)
}

/** For a name that is a release. */
function fromName(release: TaggedRelease, plan: UpgradePlan, choices: TagChoices): UpgradeTag {
  const named = mentionOf(release)
  if (choices.running && comparePrecedence(release.version, choices.running) < 0) {
    return undecided("it is ambiguous: the plan's name is older than the running version", [named])
  }
  const patches = laterPatches(release, choices.releases).map(mentionOf)
  if (plan.isTextMissing && patches.length > 0) {
    const reason = 'it is ambiguous: the proposal could not be read, and may name a later patch'
    return undecided(reason, distinct([named, ...patches]))
  }
  return decided(named, "the plan's name")
}

/** The versions that speak against this release: another release in the plan's info, or a later one anywhere. */
function rivalsOf(chosen: TaggedRelease, plan: UpgradePlan, choices: TagChoices): Mention[] {
  const line = chosen.version.numbers
  const inInfo = plausibleMentions(plan.info, choices, line)
  const inText = plausibleMentions(plan.text, choices, line)
  const later = [...inInfo, ...inText].filter(({ version, release }) => {
    const couldBeOwn = release !== undefined || majorOf(version) === majorOf(chosen.version)
    return couldBeOwn && comparePrecedence(version, chosen.version) > 0
  })
  const rivals = [...later, ...inInfo.filter(({ release }) => release)]
  return rivals.filter(({ release }) => release?.commit !== chosen.commit)
}

/** For a name that holds a version. The text may make it more exact, but may not contradict it. */
function fromVersionedName(plan: UpgradePlan, line: bigint[], choices: TagChoices): UpgradeTag {
  const isInLine = ({ version }: Mention) =>
    startsWith(version, line.slice(0, 2)) && compareNumbers(version.numbers, line) >= 0
  const inLine = (text: string) => plausibleMentions(text, choices, line).filter(isInLine)
  const fromInfo = decideAmong("the plan's info", inLine(plan.info))
  if (fromInfo) return fromInfo

  const exact = releaseSpelled(plan.name, choices.releases)
  const decision = exact
    ? fromName(exact, plan, choices)
    : (fromText(inLine(plan.text), choices) ?? fromLine(plan, line, choices))
  const chosen = choices.releases.find(({ name }) => name === decision.tag)
  if (!chosen) return decision
  const rivals = rivalsOf(chosen, plan, choices)
  if (rivals.length === 0) return decision
  const all = distinct([mentionOf(chosen), ...rivals])
  return undecided("it is ambiguous: the proposal names another version than the plan's name", all)
}

/** For a name such as `Aurora`. */
function fromPlainName(plan: UpgradePlan, choices: TagChoices): UpgradeTag {
  const fromInfo = decideAmong("the plan's info", plausibleMentions(plan.info, choices))
  if (fromInfo) return fromInfo
  const decision = fromText(plausibleMentions(plan.text, choices), choices)
  if (!decision) return undecided('neither the plan nor its proposal names a version')
  const chosen = choices.releases.find(({ name }) => name === decision.tag)
  if (!chosen) return decision

  // "Upgrade to v5. Run v4.1.1 until then" has only one complete version, and it is the wrong one.
  const text = ownText(`${plan.name}\n${plan.text}`, choices.repo)
  const later = shortVersionsIn(text).filter(
    ({ version }) => majorOf(version) <= nextMajor(choices) && comparePrecedence(version, chosen.version) > 0,
  )
  const rivals = later.filter(({ version }) => !startsWith(chosen.version, version.numbers))
  if (rivals.length === 0) return decision
  const all = distinct([mentionOf(chosen), ...rivals])
  return undecided("it is ambiguous: there are several versions in the proposal's text", all)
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
  return line ? fromVersionedName(plan, line, choices) : fromPlainName(plan, choices)
}
