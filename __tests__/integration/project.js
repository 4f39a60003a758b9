import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { chainbake, scratchDir, uniquePrefix } from '../lab/index.js'

export const AMD64 = ['--platform', 'linux/amd64']

export const header = (repo = 'https://github.com/samples/minichain', binary = 'minid') =>
  `[header]\nrepo = "${repo}"\nbinary_name = "${binary}"\n`

/** The quickest recipe: its one program is a shell script, which `command` writes to ./tool. */
export const scriptRecipe = (command = "printf '#!/bin/sh\\n' > tool", builder = 'image = "golang:1.26-bookworm"') =>
  `${header(undefined, 'tool')}type = "custom"
[builder]
${builder}
[build]
command = '''${command}'''
[checks]
args = []
`

// Scanning takes seconds for each image, so only the tests of the SBOM ask for one.
const NO_SBOM = '[attestations]\nsbom = false\n'
// A save costs one more bake call, so only the tests of the cache have one.
const NO_CACHE = '[cache]\nbackend = "none"\n'

/** A user's folder with one recipe, and a registry prefix of its own. Recipes with one id share a compile cache. */
export function project(
  recipe,
  { id = 'minichain', config = '', sbom = false, cache = config.includes('[cache]') } = {},
) {
  const cwd = scratchDir('project')
  const registry = uniquePrefix()
  mkdirSync(join(cwd, 'recipes'))
  writeFileSync(join(cwd, 'recipes', `${id}.toml`), recipe)
  const savings = `${cache ? '' : NO_CACHE}${sbom ? '' : NO_SBOM}`
  writeFileSync(join(cwd, 'chainbake.toml'), `config_version = 1\n${config}\n${savings}`)

  const run = (args, env) => chainbake(args, { cwd, env })
  async function build(args, env) {
    const result = await run(['build', '--json', '--registry', registry, ...args], env)
    return { ...result, images: result.stdout ? JSON.parse(result.stdout).images : [] }
  }
  /** Like `build`, but a failure is thrown with its log. */
  async function publish(args, env) {
    const result = await build(args, env)
    if (result.code !== 0) throw new Error(`build exited with ${result.code}:\n${result.stderr}\n${result.stdout}`)
    return result
  }
  return { cwd, registry, repository: `${registry}/${id}`, run, build, publish }
}

/** An image's checks on one platform, by name. */
export function checksOf(image, platform = 'linux/amd64') {
  const { checks } = image.platforms.find((entry) => entry.platform === platform)
  return Object.fromEntries(checks.map(({ name, ...result }) => [name, result]))
}

export const elfMachineOf = (path) => readFileSync(path).readUInt16LE(18)
