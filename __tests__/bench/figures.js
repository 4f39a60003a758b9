export function median(values) {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

export async function secondsOf(work) {
  const start = performance.now()
  await work()
  return (performance.now() - start) / 1000
}

/** A row of the result from two lists of {seconds}. */
export function comparison(name, target, ourRuns, baselineRuns) {
  const [ours, baseline] = [ourRuns, baselineRuns].map((runs) => median(runs.map(({ seconds }) => seconds)))
  return { name, target, ours, baseline, ratio: ours / baseline, unit: 's' }
}
