import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import { asList } from '../../core/lists.js'
import { suggestion } from '../../core/suggest.js'
import type { SnapshotsTable } from '../../model/config/snapshots.js'
import { isTable, respellFlavours } from '../../model/toml/table.js'
import { parseRequest } from '../../pipeline/plan/request.js'
import { shorten } from '../../pipeline/report/wording.js'
import type { BuildWork, JobWork } from './job.js'
import { RequestRefusal } from './refusal.js'
import { parseSnapshotWork } from './snapshot-rules.js'

const MAX_LENGTH = 200
const MAX_ITEMS = 32

const text = z.string().max(MAX_LENGTH)
const refName = text.regex(/^(\w[\w.+/@-]*)?$/, 'expected the name of a tag or branch')
const flavourName = text.regex(/^[a-z][\w-]*$/i)
const flavourValues = text.regex(/^[\w.:+,-]*$/, 'expected letters, digits and . : + _ - only')
const flavourChoice = z.preprocess(
  (value) => asList(value).map((item) => (typeof item === 'number' ? String(item) : item)),
  z.array(flavourValues).max(MAX_ITEMS),
)

const bodySchema = z.strictObject({
  recipe: z.string('expected the id of a recipe').max(MAX_LENGTH),
  ref: refName.nullish(),
  latest: z.int().positive().nullish(),
  since: refName.nullish(),
  flavours: z.record(flavourName, flavourChoice).nullish(),
  platforms: z.array(text).max(MAX_ITEMS).nullish(),
  force: z.boolean().nullish(),
  dry_run: z.boolean().nullish(),
})

const FIELDS = Object.keys(bodySchema.shape)

export interface SubmissionRules {
  recipes: string[]
  allowCommits: boolean
  snapshots?: SnapshotsTable
}

const invalid = (message: string) => new RequestRefusal('invalid', message)
const quoted = (value: string) => JSON.stringify(shorten(value, MAX_LENGTH))

function parseBody(body: unknown): z.infer<typeof bodySchema> {
  if (!isTable(body)) throw invalid('expected a JSON object such as {"recipe": "gaia", "ref": "v28.0.0"}')
  respellFlavours(body)
  const unknown = Object.keys(body).find((name) => !FIELDS.includes(name))
  if (unknown !== undefined) throw invalid(`${quoted(unknown)} is not a field of a job; use ${FIELDS.join(', ')}`)
  const parsed = bodySchema.safeParse(body)
  if (parsed.success) return parsed.data
  const [issue] = parsed.error.issues
  throw invalid(`${shorten(issue?.path.join('.') ?? '', MAX_LENGTH)}: ${issue?.message}`)
}

/** Only the repository's owners make tags and branches. Anyone can make a pull request, or a commit in a fork. */
function checkRef(ref: string, allowCommits: boolean): void {
  const isOtherRef = /^refs\/(?!tags\/|heads\/)/.test(ref)
  if (isOtherRef || ref.includes('..')) throw invalid(`ref: ${quoted(ref)} is not a tag or branch`)
  if (allowCommits || !/^[0-9a-f]{4,64}$/i.test(ref)) return
  const fix = `set serve.allow_commits, or write refs/tags/${ref} if it is a tag`
  throw invalid(`ref: ${quoted(ref)} looks like a commit, which may be from a fork; ${fix}`)
}

function parseBuildWork(body: unknown, rules: SubmissionRules): BuildWork {
  const fields = parseBody(body)
  const { recipe } = fields
  if (!rules.recipes.includes(recipe)) {
    throw invalid(`recipe: ${quoted(recipe)} is not the id of a recipe here; ${suggestion(recipe, rules.recipes)}`)
  }
  if (fields.ref) checkRef(fields.ref, rules.allowCommits)
  const choices = Object.entries(fields.flavours ?? {})
  if (choices.length > MAX_ITEMS) throw invalid(`flavours: expected at most ${MAX_ITEMS}`)
  const { ref, latest, since, flavours, platforms, force, dryRun } = parseRequest({
    ref: fields.ref ?? undefined,
    latest: fields.latest?.toString(),
    since: fields.since ?? undefined,
    flavours: choices.map(([name, values]) => `${name}=${values.join(',')}`),
    platforms: fields.platforms ?? undefined,
    force: fields.force ?? undefined,
    dryRun: fields.dry_run ?? undefined,
  })
  return { kind: 'build', recipe, ref, latest, since, flavours, platforms, force, dry_run: dryRun }
}

/** Checks what a client sent. The result can only select among what the daemon's own files describe. */
export function parseSubmission(body: unknown, rules: SubmissionRules): JobWork {
  try {
    if (isTable(body) && 'url' in body) return parseSnapshotWork(body, rules.snapshots)
    return parseBuildWork(body, rules)
  } catch (error) {
    if (error instanceof ChainbakeError) throw invalid(error.message)
    throw error
  }
}
