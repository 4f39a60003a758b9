import { StringDecoder } from 'node:string_decoder'
import * as z from 'zod'
import type { Log } from '../../core/context.js'

const KEPT_LINES = 30
const MAX_LINE_LENGTH = 4000
const MAX_MESSAGES = 200
/** Steps that usually end at once. They are logged only when they are slow. */
const MINOR_STEPS = /internal\]|\[auth\]|\] (LINK )?COPY |\] WORKDIR |resolve image config|exporting to client/

const updateSchema = z.object({
  vertexes: z
    .array(
      z.object({
        digest: z.string(),
        name: z.string().default(''),
        started: z.string().optional(),
        completed: z.string().optional(),
        cached: z.boolean().optional(),
        error: z.string().optional(),
      }),
    )
    .default([]),
  logs: z.array(z.object({ vertex: z.string(), data: z.string().default('') })).default([]),
})

export interface BuildKitStep {
  /** As BuildKit names it. */
  name: string
  title: string
  running: boolean
  error?: string
  /** The last lines of its output. */
  lines: string[]
}

export function isCommand({ name }: BuildKitStep): boolean {
  return /\] RUN |generating sbom/.test(name)
}

/** A generated step is known by its here-document's delimiter. */
function titleOf(name: string): string {
  const marker = /^\[[^\]]*\] RUN .*?<<'?(\w+)/s.exec(name)?.[1]
  if (/\] ADD --keep-git-dir/.test(name)) return 'fetch source'
  if (marker) return marker.replace(/^[A-Z_]*[A-Z]/, (words) => words.toLowerCase().replaceAll('_', ' '))
  const withoutStage = name.replace(/^\[[^\]]*\] /, '')
  const withoutDigestsAndFlags = withoutStage.replace(/@sha256:[0-9a-f]{64}|--\S+ /g, '')
  return withoutDigestsAndFlags.slice(0, 160)
}

/** Follows `--progress=rawjson`: tells the log what is going on, and remembers each step's last lines. */
export function followProgress(log: Log) {
  const steps = new Map<string, BuildKitStep & { decoder: StringDecoder; partial: string }>()
  const announced = new Set<string>()
  const messages: string[] = []

  function stepFor(digest: string) {
    const step = steps.get(digest) ?? {
      name: '',
      title: '',
      running: false,
      lines: [],
      decoder: new StringDecoder(),
      partial: '',
    }
    steps.set(digest, step)
    return step
  }

  function addLine(step: BuildKitStep, line: string) {
    if (!line.trim()) return
    const kept = line.slice(0, MAX_LINE_LENGTH)
    step.lines.push(kept)
    if (step.lines.length > KEPT_LINES) step.lines.shift()
    const level = isCommand(step) ? 'progress' : 'debug'
    log[level](`  ${step.title}: ${kept}`)
  }

  function read(line: string) {
    let parsed: z.infer<typeof updateSchema>
    try {
      parsed = updateSchema.parse(JSON.parse(line))
    } catch {
      // buildx's own errors and warnings are plain text.
      messages.push(line)
      // The first and the last messages are kept.
      if (messages.length > MAX_MESSAGES) messages.splice(MAX_MESSAGES / 2, 1)
      return log.debug(line)
    }
    for (const vertex of parsed.vertexes) {
      const step = stepFor(vertex.digest)
      const running = vertex.started !== undefined && vertex.completed === undefined
      const wasRunning = step.running
      const title = titleOf(vertex.name)
      Object.assign(step, { name: vertex.name, title, running, error: vertex.error })
      const seconds = (Date.parse(vertex.completed ?? '') - Date.parse(vertex.started ?? '')) / 1000
      if (running && !announced.has(vertex.digest) && !MINOR_STEPS.test(vertex.name)) log.progress(`  ${title}`)
      if (running) announced.add(vertex.digest)
      if (wasRunning && seconds >= 1 && !vertex.error) log.progress(`  ${title}: done in ${seconds.toFixed(1)} s`)
    }
    for (const { vertex, data } of parsed.logs) {
      const step = stepFor(vertex)
      const output = step.decoder.write(Buffer.from(data, 'base64'))
      // Complete lines only, so that a secret is never split where redaction would miss it.
      const lines = (step.partial + output).split(/[\r\n]/)
      step.partial = (lines.pop() ?? '').slice(0, MAX_LINE_LENGTH)
      for (const text of lines) addLine(step, text)
    }
  }

  function failedStep(): BuildKitStep | undefined {
    const failed = [...steps.values()].find(({ error }) => error && !/context canceled|Canceled/.test(error))
    if (failed) addLine(failed, failed.partial)
    return failed
  }

  return {
    read,
    failedStep,
    messages,
    running: (): BuildKitStep[] => [...steps.values()].filter(({ running }) => running),
  }
}
