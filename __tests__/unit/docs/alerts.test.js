import { expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { blocksOf, pageText, textAt } from './pages.js'

/** The longest time between two runs of an hourly schedule that GitHub's users report for a healthy workflow. */
const LONGEST_GAP_HOURS = 6.5

test('the alert for a stopped schedule does not fire after a late start and the longest run', () => {
  const [alerts] = blocksOf(pageText('notifications'), 'promql')
  const alertHours = Number(/chainbake_run_timestamp_seconds > (\d+) \* 3600/.exec(alerts)[1])
  const jobs = Object.values(parse(textAt('workflows-templates/chainbake.yml')).jobs)
  const longestRunMinutes = jobs.reduce((sum, job) => sum + job['timeout-minutes'], 0)
  expect(alertHours).toBeGreaterThan(LONGEST_GAP_HOURS + longestRunMinutes / 60)
})
