import { readdirSync, readFileSync } from 'node:fs'
import { expect, jest, test } from '@jest/globals'
import config from '../../jest.config.js'
import SkipReporter, { SKIP_MARK } from '../skip-reporter.js'

test('no test is skipped except by testUnless, which needs a reason', () => {
  const root = new URL('../', import.meta.url)
  const files = readdirSync(root, { recursive: true }).filter((path) => path.endsWith('.js'))
  const skipping = files.filter((path) =>
    /\b(test|it|describe)\.skip\b/.test(readFileSync(new URL(path, root), 'utf8')),
  )
  expect(skipping).toEqual(['skips.js'])
})

test('the output ends with each reason and its tests', () => {
  const testResults = [
    { status: 'pending', title: `one${SKIP_MARK}a file is missing` },
    { status: 'pending', title: 'left out by --testNamePattern' },
    { status: 'passed', title: 'two' },
    { status: 'pending', title: `three${SKIP_MARK}a file is missing` },
  ]
  const write = jest.spyOn(process.stderr, 'write').mockImplementation(() => true)
  new SkipReporter().onRunComplete(new Set(), { testResults: [{ testResults }] })
  const written = write.mock.calls
  write.mockRestore()
  expect(written).toEqual([['\nSkipped, because a file is missing:\n  ○ one\n  ○ three\n']])
  expect(config.reporters).toContain('<rootDir>/__tests__/skip-reporter.js')
})
