import { readFile } from 'node:fs/promises'
import { FINAL_STATUSES } from '../../commands/serve/job.js'
import type { BuildService } from '../../commands/serve/service.js'
import { VERSION } from '../../core/package.js'
import { label } from '../../pipeline/report/metrics.js'

/** A value, and its label if it has one. */
type MetricValue = [value: number, label?: string]

function family(name: string, help: string, values: MetricValue[]): string[] {
  const type = name.endsWith('_total') ? 'counter' : 'gauge'
  const samples = values.map(([value, labelled]) => (labelled ? `${name}{${labelled}} ${value}` : `${name} ${value}`))
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...samples]
}

function daemonLines({ project, queue, watcher, finishedJobs }: BuildService): string[] {
  const times: MetricValue[] = []
  const successes: MetricValue[] = []
  for (const { id, last } of watcher.recipes.values()) {
    if (!last) continue
    times.push([Math.floor(last.at.getTime() / 1000), label('recipe', id)])
    successes.push([Number(last.failed.length === 0), label('recipe', id)])
  }
  const jobs = FINAL_STATUSES.map((status): MetricValue => [finishedJobs.get(status) ?? 0, label('status', status)])
  const { rss, heapUsed } = process.memoryUsage()
  return [
    family('chainbake_serve_info', "The daemon's version.", [[1, label('version', VERSION)]]),
    family('chainbake_serve_config_ok', '1 if the newest config is in use.', [[Number(!project.fault)]]),
    family('chainbake_serve_recipes', 'Recipes that are polled.', [[watcher.recipes.size]]),
    family('chainbake_serve_queue_depth', 'Jobs that wait.', [[queue.depth]]),
    family('chainbake_serve_jobs_running', 'Jobs that run.', [[queue.withStatus('running').length]]),
    family('chainbake_serve_jobs_total', 'Finished jobs, by status.', jobs),
    family('chainbake_serve_checks_total', 'Checks of one recipe.', [[watcher.checks]]),
    family('chainbake_check_timestamp_seconds', "When the recipe's last check ended.", times),
    family('chainbake_check_success', "1 if the recipe's last check had no error.", successes),
    family('process_start_time_seconds', 'When the daemon started.', [[Math.floor(performance.timeOrigin / 1000)]]),
    family('process_resident_memory_bytes', "The daemon's memory.", [[rss]]),
    family('nodejs_heap_size_used_bytes', "The part of it that JavaScript's objects use.", [[heapUsed]]),
  ].flat()
}

/** The gauges of builds and networks, without those of removed recipes, whose alerts would never end. */
async function storedLines(service: BuildService): Promise<string[]> {
  const text = await readFile(service.metricsFile(), 'utf8').catch(() => '')
  return text.split('\n').filter((line) => {
    const recipe = /\{recipe="([^"]*)"/.exec(line)?.[1]
    const isAboutRecipes = /^(# \w+ )?chainbake_(?!run_)/.test(line)
    return isAboutRecipes && (recipe === undefined || service.project.watched.has(recipe))
  })
}

/** Prometheus's text format. */
export async function metricsText(service: BuildService): Promise<string> {
  const lines = [...daemonLines(service), ...(await storedLines(service))]
  return `${lines.join('\n')}\n`
}
