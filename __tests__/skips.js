import { test } from '@jest/globals'
import { SKIP_MARK } from './skip-reporter.js'

/** `test`, or a skipped one whose title gives the reason. Tests are skipped only this way, so that none is silent. */
export function testUnless(isSkipped, reason) {
  if (!isSkipped) return test
  const skip = (title, body) => test.skip(`${title}${SKIP_MARK}${reason}`, body)
  skip.each = (rows) => (title, body) => test.skip.each(rows)(`${title}${SKIP_MARK}${reason}`, body)
  return skip
}
