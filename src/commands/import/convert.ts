import type { RecipeDraft } from '../new/draft.js'
import { recipeIdOf } from '../new/save.js'
import { type Build, buildOf, refusal } from './build.js'
import type { HeighlinerEntry } from './entries.js'
import { kindTables } from './kinds.js'
import { binariesOf, copiesOf } from './outputs.js'
import { buildEnvironment, ignoresFailures, recipeVariables } from './scripts.js'

const USER = { uid: 1025, gid: 1025 }
const SECRET_NAME = /(^|_)(TOKEN|PASSWORD|SECRET|PAT|KEY)$/
const RUNS_DATE = /(\$\(|`)date\b/

function repoOf({ chain, kind, host, scripts }: Build): { repo: string; warnings: string[] } {
  const path = `${chain['github-organization']}/${chain['github-repo']}`
  if (chain['github-organization'] && chain['github-repo']) {
    if (!chain['clone-key']) return { repo: `https://${host}/${path}`, warnings: [] }
    const fix = 'Put the key, base64-decoded, in CHAINBAKE_SSH_KEY and the host key in CHAINBAKE_SSH_KNOWN_HOSTS.'
    const modules = 'If it also gave access to private Go modules, list them in build.private_modules.'
    return {
      repo: `git@${host}:${path}.git`,
      warnings: [`clone-key is a secret and was not copied. ${fix} ${modules}`],
    }
  }
  const [, repo, isRelease] = /(https:\/\/github\.com\/[\w.-]+\/[\w.-]+)(\/releases\/download\/)?/.exec(scripts) ?? []
  if (kind !== 'none' || !repo) {
    throw refusal('it names no repository, whose tags would be its versions; add github-organization and github-repo')
  }
  const versions = isRelease ? '' : ' The script fetches no release of it, so its tags may not be the versions.'
  return { repo, warnings: [`header.repo is guessed from an address in the script.${versions}`] }
}

/** What the entry has that the recipe lacks, or has in a way that may surprise. */
function leftOut(build: Build, unknownKeys: string[]): string[] {
  const { chain } = build
  const { variables, invalidWords } = buildEnvironment(build)
  const warnings = unknownKeys.map((key) => `${key} is left out: heighliner has no such key.`)
  for (const word of invalidWords) {
    warnings.push(`build-env: "${word}" is left out: heighliner splits at spaces, and this is not NAME=value.`)
  }
  for (const name of Object.keys(variables).filter((each) => SECRET_NAME.test(each))) {
    warnings.push(`build-env: ${name} is published with the image. If it is a secret, remove it.`)
  }
  if (RUNS_DATE.test(build.scripts)) {
    warnings.push('a script reads the clock, so no two builds are the same. Use {{CREATION_TIMESTAMP}} instead.')
  }
  if (chain['base-image']) warnings.push('base-image is left out: heighliner uses it only with `dockerfile: imported`.')
  if (chain['final-image']) {
    const fix = 'Make its files in build.command, and list them in [copy].'
    warnings.push(`final-image is left out: chainbake's images have no RUN step. ${fix}`)
  }
  return warnings
}

/** Throws, with the reason, where no recipe could do what the entry does. */
export function convertEntry(entry: HeighlinerEntry): RecipeDraft {
  const { chain, comments, unknownKeys } = entry.read()
  const id = recipeIdOf(chain.name)
  if (!id) throw refusal('it has no name; add one')
  const build = buildOf(chain)
  const source = repoOf(build)
  const binaries = binariesOf(build)
  const kind = kindTables(build, comments)
  const copies = copiesOf(build)
  const { builder, pre_build, build: compile, rust, checks } = kind.tables
  const lenient =
    '`set +e` makes the shell continue after a failed command, as in heighliner. Remove it if the build allows.'
  const script = chain['build-target'].trim() && build.kind !== 'none' ? chain['build-target'] : chain['pre-build']

  const warnings: string[] = []
  if (id !== chain.name) {
    warnings.push(`the name is now ${id}, since an image's name has only lower-case letters, digits and . _ -`)
  }
  warnings.push(...source.warnings)
  if (compile?.directory) {
    warnings.push(`if the releases are tagged like ${compile.directory}/v1.2.3, set releases.prefix, or none is found.`)
  }
  warnings.push(...kind.warnings, ...copies.warnings, ...leftOut(build, unknownKeys))
  return {
    id,
    origin: `Converted from heighliner's entry "${chain.name}" by \`chainbake import\`.`,
    recipe: {
      header: { repo: source.repo, binary_name: binaries[0]?.name ?? '', type: kind.type },
      flavours: { available: kind.available, default: { ...kind.flavours, running_user: 'heighliner' } },
      scrapper: build.kind === 'none' ? undefined : { directory: build.root },
      variables: recipeVariables(build),
      builder,
      pre_build,
      build: { platforms: chain.platforms.length > 0 ? chain.platforms : undefined, ...compile },
      rust,
      binaries,
      copy: copies.copy,
      user: { heighliner: USER },
      image: { entrypoint: [] },
      checks,
    },
    comments: {
      ...kind.comments,
      scrapper: 'Where heighliner puts the source.',
      ...(ignoresFailures(script) && { 'build.command': lenient }),
      binaries: copies.notNeeded.join(' '),
      'user.heighliner': "heighliner's user and home, so that existing volumes stay writable.",
      'image.entrypoint':
        "As in heighliner's images, the command names the binary. Remove this to make it the entrypoint.",
    },
    warnings,
  }
}
