import { expect, test } from '@jest/globals'
import { fittedBody, outcomeMessage } from '../../../../src/pipeline/report/message.js'
import { outcomeSummary } from '../../../../src/pipeline/report/summary.js'
import { outcomeText } from '../../../../src/pipeline/report/text.js'
import { outcomeOf, published } from './outcomes.js'

const image = published('gaia', { warnings: ['a long warning '.repeat(60)] })
for (const platform of image.platforms) {
  platform.checks = [
    { name: 'runs', status: 'passed', detail: 'reports v1.0.0' },
    { name: 'produces blocks', status: 'not-run', detail: `not proven: ${'a long cause '.repeat(60)}` },
    { name: 'runs a contract', status: 'not-run', detail: 'not proven: no blocks' },
  ]
}

test('a notification names every check that did not run, however long the rest of its entry is', () => {
  const lines = fittedBody(outcomeMessage(outcomeOf([image]), {}), 2000).split('\n')
  expect(lines[1]).toBe('checks that did not run: produces blocks, runs a contract')
})

test('a check that did not run takes the green mark from a notification', () => {
  const [entry] = outcomeMessage(outcomeOf([{ ...image, warnings: [] }]), {}).entries
  expect(entry).toMatch(/^⚠️ gaia:v1\.0\.0 published/)
})

test.each([outcomeSummary, outcomeText])('%p gives the reason for each platform', (render) => {
  for (const { platform } of image.platforms) {
    expect(render(outcomeOf([image]))).toContain(
      `${platform}: check runs a contract did not run: not proven: no blocks`,
    )
  }
})
