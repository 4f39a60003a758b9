import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const TESTS_FOLDER = dirname(dirname(fileURLToPath(import.meta.url)))

/** The first is the default, because it compiles in seconds. The second is a node on the real Cosmos SDK. */
const SAMPLES = ['minichain', 'samplechain']

export function fail(message) {
  console.error(`error: ${message}`)
  process.exit(1)
}

export function parseArguments(args) {
  const namesSample = args.length > 0 && !args[0].startsWith('-')
  const [sample, ...flags] = namesSample ? args : [SAMPLES[0], ...args]
  if (!SAMPLES.includes(sample)) fail(`there is no sample "${sample}"; use ${SAMPLES.join(' or ')}`)
  return { sample, flags, recipe: join(TESTS_FOLDER, 'demo/recipes', `${sample}.toml`) }
}

/** The lines of `version --long` that chainbake's build has set. */
export function versionLines({ stdout, stderr }) {
  const lines = (stdout + stderr).split('\n')
  return lines.filter((line) => /^(name|version|commit|go|cosmos_sdk_version):/.test(line)).join('\n')
}
