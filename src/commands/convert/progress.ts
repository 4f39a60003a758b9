import type { Log } from '../../core/context.js'
import { formatSize } from '../../core/size.js'
import { duration } from '../../pipeline/report/wording.js'
import type { PhaseProgress } from './events.js'

/** The time between two lines of progress. A terminal replaces the line, and a log keeps each one. */
export const PROGRESS_PAUSE_MS = { terminal: 200, log: 30_000 }

const PHASE_WORDS = new Map([
  ['download', 'Downloading'],
  ['unpack', 'Unpacking'],
  ['copy', 'Copying'],
  ['open', 'Opening'],
  ['convert', 'Converting'],
  ['compare', 'Comparing'],
  ['pack', 'Packing'],
])

export type ShowProgress = (progress: PhaseProgress) => void

function timeLeft(seconds: number): string {
  const minutes = Math.round(seconds / 60)
  if (minutes < 60) return duration(seconds)
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`
}

/** The item comes last, since a narrow terminal cuts the end. */
export function progressLine({ phase, item, doneBytes, totalBytes, secondsLeft }: PhaseProgress): string {
  const word = PHASE_WORDS.get(phase) ?? phase
  const percent = Math.floor((100 * doneBytes) / totalBytes)
  const amount = totalBytes > 0 ? `${percent}% of ${formatSize(totalBytes)}` : formatSize(doneBytes)
  if (totalBytes > 0 && doneBytes >= totalBytes) return `${word}: ${amount}`
  const left = secondsLeft ? `, ${timeLeft(secondsLeft)} left` : ''
  const where = item ? ` (${item})` : ''
  return `${word}: ${amount}${left}${where}`
}

/** Shows the start and the end of each phase, and between them one line after each pause. */
export function progressDisplay(log: Log, pauseMs: number): ShowProgress {
  let shown = { phase: '', isComplete: false, at: 0 }
  return (progress) => {
    const isComplete = progress.totalBytes > 0 && progress.doneBytes >= progress.totalBytes
    const isNews = progress.phase !== shown.phase || isComplete !== shown.isComplete
    const isDue = !isComplete && performance.now() - shown.at >= pauseMs
    if (!isNews && !isDue) return
    shown = { phase: progress.phase, isComplete, at: performance.now() }
    log.progress(progressLine(progress))
  }
}
