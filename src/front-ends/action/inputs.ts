import * as z from 'zod'
import type { Context, Env } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { parseJson } from '../../core/json.js'
import { isPullRequest } from '../../core/pull-request.js'
import { itemsOf, type PlanRequest, parseRequest, type RawRequest } from '../../pipeline/plan/request.js'

/** The step's inputs. `build` and `merge` each stand for two commands; the other inputs decide which. */
export type Inputs = { config?: string } & (
  | { command: 'plan'; request: PlanRequest }
  | { command: 'build'; builder?: string; request: PlanRequest }
  | { command: 'build-leg'; builder?: string; plan: string; leg: string }
  | { command: 'merge'; plan: string }
  | { command: 'merge-sources'; sources: string[]; tags: string[]; annotations: string[] }
  | {
      command: 'verify'
      builder?: string
      image: string
      rebuild: boolean
      sbomFolder?: string
      signedBy?: string
      trustedRoot?: string
      repo?: string
      node?: string
      platforms: string[]
    }
  | { command: 'promote'; from: string; to: string; force: boolean }
  | { command: 'upgrades'; request: PlanRequest }
  | { command: 'release'; images: string[]; force: boolean }
)

export type InputsOf<Command extends Inputs['command']> = Extract<Inputs, { command: Command }>

type ReadInput = (name: string) => string | undefined

const DROPPED_OUTPUT =
  "if it comes from another job, see that job's warnings: GitHub drops an output that holds a secret"

export function attemptOf(env: Env): number {
  return Number(env.GITHUB_RUN_ATTEMPT) || 1
}

function flag(read: ReadInput, name: string, fallback = false): boolean {
  const text = read(name) ?? String(fallback)
  if (/^(true|false)$/i.test(text)) return /^true$/i.test(text)
  throw new ChainbakeError('usage', `input ${name} is ${JSON.stringify(text)}; set it to true or false`)
}

function required(read: ReadInput, name: string, fix: string): string {
  const text = read(name)
  if (text === undefined) throw new ChainbakeError('usage', `input ${name} is empty; ${fix}`)
  return text
}

function linesOf(text = ''): string[] {
  const lines = text.split('\n').map((line) => line.trim())
  return lines.filter((line) => line !== '')
}

function planId(read: ReadInput): string {
  const id = required(read, 'plan', `give it the plan step's "plan" output; ${DROPPED_OUTPUT}`)
  if (/^[0-9a-f]+$/.test(id)) return id
  throw new ChainbakeError('usage', `input plan is ${JSON.stringify(id)}; give it the plan step's "plan" output`)
}

/** Which images there are, and where. */
function imageSelection(read: ReadInput): RawRequest {
  return {
    recipes: read('recipes'),
    flavours: [read('flavour') ?? '', read('flavor') ?? ''],
    platforms: read('platform'),
    registries: read('registry'),
  }
}

/** The references in `image`, or those that an `images` output lists as published. */
function imagesToRelease(read: ReadInput): string[] {
  const output = read('images')
  if (output === undefined) return itemsOf(required(read, 'image', 'name the image to release, or set images'))
  const entry = z.object({
    status: z.string(),
    tag: z.string(),
    digest: z.string().optional(),
    tags: z.array(z.string()),
  })
  const images = parseJson(output, z.array(entry))
  if (!images) throw new ChainbakeError('usage', 'input images is not a list; give it the "images" output of merge')
  const published = images.filter(({ status, tags }) => status === 'published' && tags.length > 0)
  return published.map(({ tag, tags, digest }) => {
    const own = tags.find((reference) => reference.endsWith(`/${tag}`)) ?? tags[0]
    return `${own}@${digest}`
  })
}

function planRequest(read: ReadInput, env: Env): PlanRequest {
  return parseRequest({
    ...imageSelection(read),
    ref: read('ref'),
    latest: read('latest'),
    since: read('since'),
    repo: read('repo'),
    config: read('config'),
    force: flag(read, 'force'),
    pin: !flag(read, 'no-pin'),
    dryRun: flag(read, 'dry-run', isPullRequest(env)),
    changedSince: read('changed-since'),
    scheduled: flag(read, 'scheduled', env.GITHUB_EVENT_NAME === 'schedule' && attemptOf(env) === 1),
  })
}

function commandInputs(read: ReadInput, env: Env): Inputs {
  const command = read('command')?.toLowerCase() ?? 'build'
  switch (command) {
    case 'plan':
      return { command, request: planRequest(read, env) }
    case 'build':
      if (!read('plan') && !read('leg')) return { command, builder: read('builder'), request: planRequest(read, env) }
      return {
        command: 'build-leg',
        builder: read('builder'),
        plan: planId(read),
        leg: required(read, 'leg', 'give it ${{ matrix.leg }}'),
      }
    case 'merge':
      if (read('plan') || !(read('sources') || read('tag'))) return { command, plan: planId(read) }
      return {
        command: 'merge-sources',
        sources: itemsOf(required(read, 'sources', 'name the images to join')),
        tags: itemsOf(required(read, 'tag', 'name the reference to write')),
        // An annotation's value may hold commas.
        annotations: linesOf(read('annotation')),
      }
    case 'verify':
      return {
        command,
        image: required(read, 'image', 'name the image to audit'),
        builder: read('builder'),
        rebuild: flag(read, 'rebuild'),
        sbomFolder: read('sbom-dir'),
        signedBy: read('signed-by'),
        trustedRoot: read('trusted-root'),
        repo: read('repo'),
        node: read('node'),
        platforms: itemsOf(read('platform')),
      }
    case 'promote':
      return {
        command,
        from: required(read, 'from', 'name the image to copy'),
        to: required(read, 'to', 'name where to copy it'),
        force: flag(read, 'force'),
      }
    case 'upgrades':
      return { command, request: parseRequest(imageSelection(read)) }
    case 'release':
      return { command, images: imagesToRelease(read), force: flag(read, 'force') }
    default:
      throw new ChainbakeError(
        'usage',
        `input command is ${JSON.stringify(command)}; use plan, build, merge, verify, promote, upgrades or release`,
      )
  }
}

/** Reads the variables in which the runner passes the step's `with`. */
export function parseInputs({ env, log }: Context): Inputs {
  const given = new Map<string, string>()
  for (const [key, value] of Object.entries(env)) {
    if (key.startsWith('INPUT_') && value?.trim()) given.set(key.slice('INPUT_'.length).toLowerCase(), value.trim())
  }
  const used = new Set(['token'])
  const read: ReadInput = (name) => {
    used.add(name)
    return given.get(name)
  }
  const inputs = { ...commandInputs(read, env), config: read('config') }
  const unused = [...given].filter(([name, value]) => !used.has(name) && value !== 'false').map(([name]) => name)
  // To continue would publish what the user did not want published.
  if (unused.includes('dry-run')) {
    throw new ChainbakeError(
      'usage',
      'input dry-run works only with plan, or with a build that has no plan; remove it here',
    )
  }
  if (unused.length > 0) log.warn(`this command does not read these inputs: ${unused.join(', ')}`)
  return inputs
}
