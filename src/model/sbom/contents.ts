import { ChainbakeError } from '../../core/errors.js'
import type { Platform } from '../../core/platform.js'
import type { BuildSpec } from '../formats/spec.js'
import { BASE_IMAGES } from '../recipe/dimensions.js'
import { baseComponent } from './base-packages.js'
import type { SbomComponent } from './component.js'
import { goComponents, parseBuildInfo } from './go-modules.js'
import { archiveComponents, sharedLibraryComponents } from './native-libraries.js'

/** What sbom-facts.sh wrote, by file name. */
export type SbomFacts = Record<string, string>

/** Whether the image holds only Go programs that chainbake compiles, on a base whose package database lists all of it. */
export function hasKnownContents({ method, command, binaries, files, runtime }: BuildSpec): boolean {
  const isCompiled = method.kind === 'go' && command === undefined && binaries.every(({ path }) => path === undefined)
  return isCompiled && files.length === 0 && Object.values(BASE_IMAGES).includes(runtime.image)
}

function incomplete(cause: string): ChainbakeError {
  const fix = 'set attestations.sbom_generator in chainbake.toml, so that a scanner writes it'
  return new ChainbakeError('build', `cannot write a complete SBOM: ${cause}; ${fix}`)
}

function factOf(facts: SbomFacts, name: string): string {
  const fact = facts[name]
  if (fact === undefined) throw incomplete(`the build did not report "${name}"`)
  return fact
}

function programsIn(spec: BuildSpec, platform: Platform, facts: SbomFacts): SbomComponent[] {
  return spec.binaries.map(({ dest }, index) => {
    const info = parseBuildInfo(factOf(facts, `build-info-${index}`))
    if (!info) throw incomplete(`${dest} has no list of its Go modules`)
    const sha256 = factOf(facts, `checksum-${index}`).trim()
    if (sha256.length !== 64) throw incomplete(`the builder could not compute the checksum of ${dest}`)
    const parts = [...goComponents(info), ...archiveComponents(spec, platform, info)]
    return { name: dest, version: spec.version, purpose: 'APPLICATION', sha256, parts }
  })
}

function baseIn({ runtime }: BuildSpec, facts: SbomFacts): SbomComponent[] {
  if (runtime.image === 'scratch') return []
  const base = baseComponent({
    osRelease: factOf(facts, 'os-release'),
    apk: factOf(facts, 'apk'),
    dpkg: factOf(facts, 'dpkg'),
    debianLicenses: factOf(facts, 'debian-licenses'),
  })
  if (!base) throw incomplete(`${runtime.image} has no os-release, or no package database of apk or dpkg`)
  return [base]
}

/** An image with all that it holds. It throws if a part is unknown. */
export function imageComponent(name: string, spec: BuildSpec, platform: Platform, facts: SbomFacts): SbomComponent {
  const parts = [
    ...programsIn(spec, platform, facts),
    ...sharedLibraryComponents(factOf(facts, 'libraries')),
    ...baseIn(spec, facts),
  ]
  return { name, version: spec.version, purpose: 'CONTAINER', parts }
}
