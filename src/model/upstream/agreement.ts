import { archOf, PLATFORM_NAMES, PLATFORMS } from '../../core/platform.js'
import type { Observation } from '../formats/upstream.js'
import { shownText, splitGoWords, takeFlag } from './linker-words.js'

const ARCHITECTURES = new RegExp(
  PLATFORM_NAMES.flatMap((name) => [PLATFORMS[name].machine, archOf(name)])
    .sort((a, b) => b.length - a.length)
    .map((word) => `(?<![a-z])${word}(?![a-z])`)
    .join('|'),
  'g',
)
/** These tune the code for one architecture. */
const PER_ARCHITECTURE_ENV = /^(GOAMD64|GOARM64|CGO_\w+FLAGS)$/

/** All that must be the same on every platform, one fact to a string. */
function factsOf(observation: Observation | undefined): Set<string> {
  const facts = observation ? [`CGO_ENABLED=${Number(observation.cgo)}`] : []
  for (const binary of observation?.binaries ?? []) {
    const env = Object.entries(binary.env).filter(([name]) => !PER_ARCHITECTURE_ENV.test(name))
    const own = [
      `the package ${binary.package} in ${binary.directory}`,
      ...binary.tags.map((tag) => `the tag ${tag}`),
      ...binary.flags,
      ...takeFlag(splitGoWords(shownText(binary.linkerFlags)), '-extldflags').rest,
      ...binary.linkerVariables.map(({ name, value }) => `-X ${name}=${shownText(value)}`),
      ...env.map(([name, value]) => `${name}=${value}`),
    ]
    facts.push(...own.map((fact) => `${fact} (${binary.name})`))
  }
  return new Set(facts.map((fact) => fact.replace(ARCHITECTURES, 'ARCH')))
}

/** How the platforms' compiles differ in more than their architecture. Empty when they agree. */
export function disagreementsOf(platforms: { platform: string; upstream?: Observation }[]): string[] {
  const all = platforms.map(({ platform, upstream }) => ({ platform, facts: factsOf(upstream) }))
  return all.flatMap(({ platform, facts }) => {
    const own = [...facts].filter((fact) => all.some((other) => !other.facts.has(fact)))
    return own.length > 0 ? `${platform} has ${own.join(', ')}` : []
  })
}
