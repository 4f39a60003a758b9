/** In a test's title, what follows this is the reason why it is skipped. */
export const SKIP_MARK = ' is skipped: '

/** Jest only counts skipped tests. This adds each reason, with its tests, to the end of the output. */
export default class SkipReporter {
  onRunComplete(_contexts, { testResults: files }) {
    const titlesByReason = new Map()
    for (const test of files.flatMap((file) => file.testResults)) {
      const [title, reason] = test.title.split(SKIP_MARK)
      if (test.status !== 'pending' || reason === undefined) continue
      titlesByReason.set(reason, [...(titlesByReason.get(reason) ?? []), title])
    }
    for (const [reason, titles] of titlesByReason) {
      const lines = titles.map((title) => `  ○ ${title}\n`)
      process.stderr.write(`\nSkipped, because ${reason}:\n${lines.join('')}`)
    }
  }
}
