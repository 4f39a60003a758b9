import { expect, test } from '@jest/globals'
import { cronMistake } from '../../../../src/model/config/cron.js'

test.each(['13,43 * * * *', '*/5 0-23/2 1,31 jan-DEC SUN-SAT', '20/15 * * 12 0-6'])('%s is a schedule', (text) => {
  expect(cronMistake(` ${text.replace(' ', '\t ')} `)).toBeUndefined()
})

test.each([
  ['@hourly', 'give five fields'],
  ['0 13 * * * *', 'give five fields'],
  ['5,60 * * * *', '"60" is not a valid minute, which goes from 0 to 59'],
  ['*/0 * * * *', '"*/0" is not a valid minute'],
  ['5, * * * *', '"" is not a valid minute'],
  ['5 22-4 * * *', '"22-4" is not a valid hour'],
  ['5 MON * * *', '"MON" is not a valid hour'],
  ['5 * 0 * *', '"0" is not a valid day'],
  ['5 * * SUN *', '"SUN" is not a valid month'],
  ['5 * * * 7', '"7" is not a valid weekday'],
])('%s is refused', (text, message) => {
  expect(cronMistake(text)).toContain(message)
})
