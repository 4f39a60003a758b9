import { expect, test } from '@jest/globals'
import { progressDisplay, progressLine } from '../../../../src/commands/convert/progress.js'
import { testContext } from '../../context.js'

const at = (phase, doneBytes, more) => ({ phase, item: '', doneBytes, totalBytes: 2e11, secondsLeft: null, ...more })

test.each([
  [
    at('convert', 85e9, { item: 'state.db', secondsLeft: 7190 }),
    'Converting: 42% of 200.0 GB, 2 h 0 min left (state.db)',
  ],
  [at('compare', 2e11 - 1, { secondsLeft: 65 }), 'Comparing: 99% of 200.0 GB, 1 min 5 s left'],
  [at('download', 1500, { totalBytes: 0 }), 'Downloading: 1.5 kB'],
  [at('pack', 2e11, { item: 'wasm', secondsLeft: 0 }), 'Packing: 100% of 200.0 GB'],
])('%j', (progress, line) => expect(progressLine(progress)).toBe(line))

test.each([
  ['a log has the start and the end of each phase', Infinity, ['0%', '100%', '0%']],
  ['a terminal has each step', 0, ['0%', '25%', '50%', '100%', '0%']],
])('%s', (_, pauseMs, shown) => {
  const { log, lines } = testContext()
  const events = [...[0, 5e10, 1e11, 2e11, 2e11].map((bytes) => at('convert', bytes)), at('compare', 0)]
  events.forEach(progressDisplay(log, pauseMs))
  expect(lines.map((line) => line.split(' ')[2])).toEqual(shown)
})
