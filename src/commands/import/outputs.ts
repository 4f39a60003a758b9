import { posix } from 'node:path'
import type { RecipeInput } from '../../model/recipe/schema.js'
import { escapeTemplate } from '../../model/recipe/template.js'
import { type Build, refusal } from './build.js'
import { argumentsOf } from './scripts.js'

/** The Debian base has these already. A copy from the builder might not match its loader. */
const IN_DEBIAN = /^(ld-|lib(c|m|dl|rt|util|pthread|resolv|nss_\w+|gcc_s|stdc\+\+)\.so)/

/** A path of heighliner's, which is taken from the source's root and may name its variables, as a template. */
function builderPath(build: Build, key: string, path: string): string {
  const variables = new Map(Object.entries({ ...argumentsOf(build), TARGETARCH: '{{TARGETARCH}}', HOME: '/root' }))
  const template = escapeTemplate(path.trim())
    .replace(/^~(?=\/)/, '/root')
    .replace(/\$\(uname -m\)/g, '$ARCH')
    .replace(/\$\{(\w+)\}|\$(\w+)/g, (written, braced, bare) => variables.get(braced ?? bare) ?? written)
  if (/[$`[]|(?<!\{)\{(?!\{)/.test(template)) {
    throw refusal(`${key}: only heighliner's shell can expand ${path}; write it with * and ? alone`)
  }
  return posix.resolve(build.root, template)
}

/** Each in /bin, as in heighliner's images. */
export function binariesOf(build: Build): { name: string; path: string; dest: string }[] {
  const { chain, kind } = build
  if (chain.binaries.length === 0) {
    const why = chain['final-image']
      ? "its final-image script makes the programs, and chainbake's images have no RUN step"
      : ''
    throw refusal(`${why || 'it lists no binaries'}; list them under binaries, or write this recipe by hand`)
  }
  return chain.binaries
    .flatMap((line) => line.split(','))
    .map((line) => {
      const [source = '', renamed] = line.trim().split(':')
      const name = posix.basename(renamed || source)
      if (/[*?$]/.test(name)) throw refusal(`binaries: ${line} has no fixed name; give it one, as in ${source}:NAME`)
      const folder = kind === 'none' ? '/usr/bin' : '/bin'
      const dest = renamed?.startsWith('/') ? renamed : `${folder}/${name}`
      return { name, path: builderPath(build, 'binaries', source), dest: escapeTemplate(dest) }
    })
}

/** `libraries`, `target-libraries` and `directories`, with a note for each one that needs no copy. */
export function copiesOf(build: Build): { copy: RecipeInput['copy']; notNeeded: string[]; warnings: string[] } {
  const { chain, gopath } = build
  const copy: NonNullable<RecipeInput['copy']> = {}
  const notNeeded: string[] = []
  const warnings: string[] = []
  const words = (list: string[]) => list.flatMap((line) => line.split(/\s+/)).filter(Boolean)

  for (const library of words(chain.libraries)) {
    // The module cache is kept between builds, so a glob there could match the library of another version.
    if (library.startsWith(`${gopath}/pkg/mod/`) && /\.so\b/.test(library)) {
      notNeeded.push(`${library} needs no entry: the library that the binary links is found and copied.`)
    } else copy[builderPath(build, 'libraries', library)] = { dest: '/usr/lib/', type: 'dyn-library' }
  }
  for (const library of words(chain['target-libraries'])) {
    if (IN_DEBIAN.test(posix.basename(library))) notNeeded.push(`${library} needs no entry: Debian has it.`)
    else {
      const path = builderPath(build, 'target-libraries', library)
      copy[path] = { dest: `${posix.dirname(path)}/`, type: 'dyn-library' }
      warnings.push(
        `target-libraries: ${library} is copied from the builder; install its package for the target there.`,
      )
    }
  }
  for (const directory of words(chain.directories)) {
    const path = builderPath(build, 'directories', directory)
    copy[path] = { dest: /[*?]/.test(posix.basename(path)) ? `${posix.dirname(path)}/` : path }
  }
  return { copy, notNeeded, warnings }
}
