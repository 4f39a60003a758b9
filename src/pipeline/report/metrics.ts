import { readFile } from 'node:fs/promises'
import type { Context } from '../../core/context.js'
import { ERROR_KINDS } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { basicAuthorization } from '../../core/secrets.js'
import { failuresOf, type ImageOutcome, type Outcome } from '../../model/formats/outcome.js'
import { deliver } from './deliver.js'

const GAUGES = {
  chainbake_run_timestamp_seconds: 'When the last run ended.',
  chainbake_run_success: '1 if nothing failed in the last run.',
  chainbake_run_images: 'Images of the last run, by what became of them.',
  chainbake_run_failures: 'Failures of the last run, by kind.',
  chainbake_build_timestamp_seconds: "When the recipe's last build ended.",
  chainbake_build_success: "1 if every image of the recipe's last build succeeded.",
  chainbake_build_duration_seconds: "The longest leg of the recipe's last build.",
  chainbake_build_size_bytes: "The largest compressed image of the recipe's last build.",
}

/** Sample lines of the run, and apart from them each recipe's, which must outlive the runs that build nothing. */
export interface Metrics {
  run: string[]
  recipes: Map<string, string[]>
}

function label(name: string, value: string): string {
  return `${name}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`
}

function sample(name: keyof typeof GAUGES, value: number, labels: Record<string, string> = {}): string {
  const pairs = Object.entries(labels).map(([key, text]) => label(key, text))
  return `${name}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${value}`
}

function recipeSamples(recipe: string, images: ImageOutcome[], now: number): string[] {
  const legs = images.flatMap((image) => image.platforms)
  const highest = (name: keyof typeof GAUGES, field: 'seconds' | 'bytes') =>
    [...new Set(legs.map((leg) => leg.platform))].flatMap((platform) => {
      const values = legs.flatMap((leg) => (leg.platform === platform ? (leg[field] ?? []) : []))
      return values.length > 0 ? sample(name, Math.max(...values), { recipe, platform }) : []
    })
  return [
    sample('chainbake_build_timestamp_seconds', now, { recipe }),
    sample('chainbake_build_success', Number(images.every(({ status }) => status !== 'failed')), { recipe }),
    ...highest('chainbake_build_duration_seconds', 'seconds'),
    ...highest('chainbake_build_size_bytes', 'bytes'),
  ]
}

export function metricsOf(outcome: Outcome, nowSeconds: number): Metrics {
  const { images, skipped, deferred } = outcome
  const failures = failuresOf(outcome)
  const statuses = [
    ...images.map(({ status }) => status),
    ...skipped.map(() => 'skipped'),
    ...deferred.map(() => 'deferred'),
  ]
  const imagesOf = (recipe: string) => images.filter((image) => image.recipe === recipe)
  return {
    run: [
      sample('chainbake_run_timestamp_seconds', nowSeconds),
      sample('chainbake_run_success', Number(failures.length === 0)),
      ...['published', 'built', 'failed', 'skipped', 'deferred'].map((status) =>
        sample('chainbake_run_images', statuses.filter((each) => each === status).length, { status }),
      ),
      ...ERROR_KINDS.map((kind) =>
        sample('chainbake_run_failures', failures.filter((failure) => failure.kind === kind).length, { kind }),
      ),
    ],
    recipes: new Map(images.map(({ recipe }) => [recipe, recipeSamples(recipe, imagesOf(recipe), nowSeconds)])),
  }
}

/** Prometheus's text format, which wants each metric's samples together. */
function exposition(samples: string[]): string {
  const lines = Object.entries(GAUGES).flatMap(([name, help]) => {
    const own = samples.filter((line) => line.split(/[ {]/, 1)[0] === name)
    return own.length > 0 ? [`# HELP ${name} ${help}`, `# TYPE ${name} gauge`, ...own] : []
  })
  return `${lines.join('\n')}\n`
}

/** For node_exporter's textfile collector, which must never see half a file. */
export async function writeMetrics(path: string, { run, recipes }: Metrics): Promise<void> {
  const rebuilt = [...recipes.keys()].map((recipe) => `{${label('recipe', recipe)}`)
  const kept = (await readFile(path, 'utf8').catch(() => ''))
    .split('\n')
    .filter((line) => line.startsWith('chainbake_build_') && !rebuilt.some((mark) => line.includes(mark)))
  await writeWhole(path, exposition([...run, ...kept, ...[...recipes.values()].flat()]))
}

/** PUT replaces a whole group, so each recipe has a group of its own. */
export async function pushMetrics(context: Context, gateway: string, { run, recipes }: Metrics): Promise<void> {
  const base = gateway.replace(/\/+$/, '')
  const job = base.includes('/metrics/job/') ? base : `${base}/metrics/job/chainbake`
  const [user, ...password] = context.env.CHAINBAKE_PUSHGATEWAY_AUTH?.trim().split(':') ?? []
  const headers = {
    'content-type': 'text/plain; version=0.0.4',
    ...(user ? { authorization: basicAuthorization(user, password.join(':')) } : {}),
  }
  const groups = [...recipes].map(([recipe, samples]) => ({
    url: `${job}/recipe@base64/${Buffer.from(recipe).toString('base64url')}`,
    samples,
  }))
  for (const { url, samples } of [{ url: job, samples: run }, ...groups]) {
    if (!(await deliver(context, 'The Pushgateway', url, { method: 'PUT', headers, body: exposition(samples) }))) return
  }
}
