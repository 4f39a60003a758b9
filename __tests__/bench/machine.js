import { mkdirSync, rmSync } from 'node:fs'
import { outputOf, scratchDir, startBuilder } from '../lab/index.js'

// The same path for every job, as on a hosted runner.
const folder = scratchDir('runner')

/** Runs a job with a new BuildKit and an empty folder, and logs its figures. Neither start nor clean-up is timed. */
export async function onEmptyMachine(title, job) {
  const builder = await startBuilder()
  try {
    mkdirSync(folder, { recursive: true })
    await outputOf('sync')
    const figures = await job({ env: builder.env, folder })
    console.error(`${title}: ${JSON.stringify(figures)}`)
    return figures
  } finally {
    await builder.remove()
    rmSync(folder, { recursive: true, force: true })
  }
}

/** Times the steps of a job. `figures()` gives their seconds, and the sum as `seconds`. */
export function stopwatch() {
  const steps = {}
  const start = performance.now()
  let last = start
  const secondsSince = (time) => Math.round((last - time) / 10) / 100
  return {
    lap(name) {
      const lapStart = last
      last = performance.now()
      steps[name] = secondsSince(lapStart)
      return secondsSince(start)
    },
    figures: () => ({ seconds: secondsSince(start), ...steps }),
  }
}
