import { setTimeout as sleep } from 'node:timers/promises'
import type { Context } from '../../core/context.js'
import { messageOf } from '../../core/errors.js'
import type { MissingVersion, RecipeFindings } from '../../pipeline/plan/missing.js'
import type { WarmUp } from '../../pipeline/plan/warm-up.js'
import type { RecipeChecker } from './checker.js'
import type { BuildWork } from './job.js'
import type { ServedProject } from './project.js'
import { type JobQueue, STOPPING } from './queue.js'
import { quietLog } from './quiet-log.js'
import { RequestRefusal } from './refusal.js'
import { pollIntervalMs } from './settings.js'

/** How soon a changed file is seen. */
const TICK_MS = 1000

export interface WatchedRecipe {
  id: string
  path: string
  stamp: string
  /** On the clock of `performance.now`, which a change of the system's time does not move. */
  dueAt: number
  /** `outdated`: a job ended during the check, which may have read the registry before the job wrote to it. */
  check: 'none' | 'running' | 'outdated'
  last?: RecipeFindings & { at: Date }
}

export interface WatcherOptions {
  project: ServedProject
  queue: JobQueue
  check: RecipeChecker
}

function workOf(recipe: string, ref: string | undefined): BuildWork {
  return { kind: 'build', recipe, ref, flavours: {}, platforms: [], force: false, dry_run: false }
}

/** Checks each recipe at its interval, and queues a job for each version that is missing. */
export class ReleaseWatcher {
  readonly recipes = new Map<string, WatchedRecipe>()
  /** How many checks of a recipe have ended. */
  checks = 0
  readonly #context: Context
  readonly #options: WatcherOptions
  readonly #rounds = new Map<AbortController, Promise<void>>()

  constructor(context: Context, options: WatcherOptions) {
    this.#context = { ...context, log: quietLog(context.log) }
    this.#options = options
    options.queue.onFinish(({ work }) => {
      if (work.kind !== 'build') return
      const recipe = this.recipes.get(work.recipe)
      if (!recipe) return
      if (recipe.check === 'running') recipe.check = 'outdated'
      const hasBacklog = (recipe.last?.missing.length ?? 0) > options.project.setup.settings.versions_per_check
      if (hasBacklog) recipe.dueAt = 0
    })
  }

  /** Runs until the context's signal aborts. */
  async run(): Promise<void> {
    const { signal } = this.#context
    const { project } = this.#options
    while (!signal.aborted) {
      await project.refresh()
      if (project.flags.poll) this.#takeInChanges()
      this.#startRound()
      await sleep(this.#pauseMs(), undefined, { signal }).catch(() => {})
    }
    for (const controller of this.#rounds.keys()) controller.abort(STOPPING)
    await Promise.all(this.#rounds.values())
  }

  #takeInChanges(): void {
    const { watched } = this.#options.project
    for (const id of this.recipes.keys()) {
      if (!watched.has(id)) this.recipes.delete(id)
    }
    for (const [id, file] of watched) {
      const known = this.recipes.get(id)
      if (!known) this.recipes.set(id, { id, ...file, dueAt: 0, check: 'none' })
      else if (known.stamp !== file.stamp) Object.assign(known, file, { dueAt: 0 })
    }
  }

  #pauseMs(): number {
    const now = performance.now()
    let pause = TICK_MS
    for (const { dueAt } of this.recipes.values()) {
      if (dueAt > now) pause = Math.min(pause, dueAt - now)
    }
    // A timer may fire a moment early.
    return Math.ceil(pause) + 1
  }

  /** The recipes that are due are checked together, and so share logins and reads of the state folder. */
  #startRound(): void {
    const { project, check } = this.#options
    const now = performance.now()
    const due = [...this.recipes.values()].filter((recipe) => recipe.check === 'none' && recipe.dueAt <= now)
    if (due.length === 0) return
    for (const recipe of due) {
      recipe.check = 'running'
      recipe.dueAt = now + pollIntervalMs(project.setup, recipe.id)
    }
    // Servers that do not answer must not take the turns of those that do.
    const hasFailed = ({ last }: WatchedRecipe) => Number(Boolean(last?.failed[0] || last?.network?.error))
    due.sort((a, b) => hasFailed(a) - hasFailed(b))

    // Not derived from the daemon's signal: Node 20 keeps an entry there for each derived signal, for ever.
    const controller = new AbortController()
    const { signal } = controller
    const waiting = new Map(due.map((recipe) => [recipe.id, recipe]))
    const onFindings = (findings: RecipeFindings) => {
      const recipe = waiting.get(findings.recipe)
      waiting.delete(findings.recipe)
      if (recipe) this.#take(recipe, findings)
    }
    const round = check({ ...this.#context, signal }, due, onFindings)
      .catch((error) => {
        if (!signal.aborted) this.#context.log.error(`a check failed: ${messageOf(error)}`)
      })
      .finally(() => {
        for (const recipe of waiting.values()) recipe.check = 'none'
        this.#rounds.delete(controller)
      })
    this.#rounds.set(controller, round)
  }

  #take(recipe: WatchedRecipe, findings: RecipeFindings): void {
    const isOutdated = recipe.check === 'outdated'
    this.checks += 1
    recipe.check = 'none'
    recipe.last = { ...findings, at: new Date() }
    if (isOutdated) recipe.dueAt = 0
    else this.#queueJobs(findings.missing)
    if (!isOutdated && findings.warmUp) this.#queueWarmUp(findings.warmUp)
  }

  /** Only in an empty queue. A daemon that builds on GitHub leaves it to the scheduled workflow there. */
  #queueWarmUp({ recipe, ref }: WarmUp): void {
    const { project, queue } = this.#options
    const isBusy = queue.depth > 0 || queue.withStatus('running').length > 0
    if (isBusy || project.setup.settings.github_repository) return
    try {
      queue.submit({ work: workOf(recipe, ref), origin: 'poll', urgent: false, warm_up: true })
    } catch (error) {
      this.#context.log.warn(`${recipe} ${ref} waits for the next check: ${messageOf(error)}`)
    }
  }

  #queueJobs(missing: MissingVersion[]): void {
    const { project, queue } = this.#options
    const first = missing.slice(0, project.setup.settings.versions_per_check)
    for (const { recipe, version, ref, isUrgent, images } of first) {
      try {
        queue.submit({ work: workOf(recipe, ref), origin: 'poll', urgent: isUrgent, missing: images })
      } catch (error) {
        if (error instanceof RequestRefusal && error.reason === 'duplicate') continue
        this.#context.log.warn(`${recipe} ${version} waits for the next check: ${messageOf(error)}`)
      }
    }
  }
}
