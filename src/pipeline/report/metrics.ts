import { readFile } from 'node:fs/promises'
import type { Context } from '../../core/context.js'
import { ERROR_KINDS } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { unique } from '../../core/lists.js'
import { basicAuthorization } from '../../core/secrets.js'
import { failuresOf, type ImageOutcome, type Outcome } from '../../model/formats/outcome.js'
import { deliver } from './deliver.js'

const GAUGES = {
  chainbake_run_timestamp_seconds: 'When the last run ended.',
  chainbake_run_success: '1 if nothing failed in the last run.',
  chainbake_run_images: 'Images of the last run, by status.',
  chainbake_run_failures: 'Failures of the last run, by kind.',
  chainbake_build_timestamp_seconds: "When the recipe's last build ended.",
  chainbake_build_success: "1 if every image of the recipe's last build succeeded.",
  chainbake_build_duration_seconds: "The longest leg of the recipe's last build.",
  chainbake_build_size_bytes: "The largest compressed image of the recipe's last build.",
  chainbake_network_up: "1 if the recipe's network was read, current and complete, at the last check.",
  chainbake_network_height: "The network's latest block, with the version that it runs.",
  chainbake_upgrade_info: 'An upgrade that is in voting or scheduled, with its version.',
  chainbake_upgrade_height: "The upgrade's height.",
  chainbake_upgrade_timestamp_seconds: 'When the network is expected to reach the height.',
  chainbake_upgrade_image_ready: "1 if the upgrade's image is ready.",
  chainbake_upgrade_tag_changes: "How often the upgrade's tag has changed.",
  chainbake_upgrade_at_risk: '1 if the height is near and the image is not ready.',
}

/** Sample lines. Each recipe's are separate from the run's, because they must stay after a run that builds nothing. */
export interface Metrics {
  run: string[]
  recipes: Map<string, string[]>
  /** Each replaces one recipe's metrics whose names start with `chainbake_<part>_`. */
  parts?: { recipe: string; part: 'build' | 'network' | 'upgrade'; samples: string[] }[]
}

export function label(name: string, value: string): string {
  return `${name}="${value.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`
}

export function sample(name: keyof typeof GAUGES, value: number, labels: Record<string, string> = {}): string {
  const pairs = Object.entries(labels).map(([key, text]) => label(key, text))
  if (pairs.length === 0) return `${name} ${value}`
  return `${name}{${pairs.join(',')}} ${value}`
}

function recipeSamples(recipe: string, images: ImageOutcome[], now: number): string[] {
  const legs = images.flatMap((image) => image.platforms)
  const platforms = unique(legs.map((leg) => leg.platform))
  const highest = (name: keyof typeof GAUGES, field: 'seconds' | 'bytes') => {
    const samples: string[] = []
    for (const platform of platforms) {
      const ownLegs = legs.filter((leg) => leg.platform === platform)
      const values = ownLegs.map((leg) => leg[field]).filter((value) => value !== undefined)
      if (values.length > 0) samples.push(sample(name, Math.max(...values), { recipe, platform }))
    }
    return samples
  }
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

/** Prometheus's text format, which needs each metric's samples together. */
function exposition(samples: string[]): string {
  const lines = Object.entries(GAUGES).flatMap(([name, help]) => {
    const own = samples.filter((line) => line.split(/[ {]/, 1)[0] === name)
    return own.length > 0 ? [`# HELP ${name} ${help}`, `# TYPE ${name} gauge`, ...own] : []
  })
  return `${lines.join('\n')}\n`
}

function partsOf({ recipes, parts = [] }: Metrics): NonNullable<Metrics['parts']> {
  const builds = [...recipes].map(([recipe, samples]) => ({ recipe, part: 'build' as const, samples }))
  return [...builds, ...parts]
}

/** For node_exporter's textfile collector, which must never see half a file. */
export async function writeMetrics(path: string, metrics: Metrics): Promise<void> {
  const { run } = metrics
  const parts = partsOf(metrics)
  const isReplaced = (line: string) => {
    if (line.startsWith('chainbake_run_')) return run.length > 0
    const own = parts.filter(({ part }) => line.startsWith(`chainbake_${part}_`))
    return own.some(({ recipe }) => line.includes(`{${label('recipe', recipe)}`))
  }
  const earlier = await readFile(path, 'utf8').catch(() => '')
  const kept = earlier.split('\n').filter((line) => !isReplaced(line))
  await writeWhole(path, exposition([...run, ...kept, ...parts.flatMap(({ samples }) => samples)]))
}

/** PUT replaces a whole group, so each recipe has a group of its own. */
export async function pushMetrics(context: Context, gateway: string, metrics: Metrics): Promise<void> {
  const base = gateway.replace(/\/+$/, '')
  const job = base.includes('/metrics/job/') ? base : `${base}/metrics/job/chainbake`
  const [user, ...password] = context.env.CHAINBAKE_PUSHGATEWAY_AUTH?.trim().split(':') ?? []
  const headers: Record<string, string> = { 'content-type': 'text/plain; version=0.0.4' }
  if (user) headers.authorization = basicAuthorization(user, password.join(':'))
  const groups = partsOf(metrics).map(({ recipe, part, samples }) => {
    const url = `${job}/recipe@base64/${Buffer.from(recipe).toString('base64url')}`
    return { url: part === 'build' ? url : `${url}/part/${part}`, samples }
  })
  if (metrics.run.length > 0) groups.unshift({ url: job, samples: metrics.run })
  for (const { url, samples } of groups) {
    const body = exposition(samples)
    const wasSent = await deliver(context, 'metrics to the Pushgateway', url, { method: 'PUT', headers, body })
    if (!wasSent) return
  }
}
