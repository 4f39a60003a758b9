import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { protect } from '../../../../src/core/secrets.js'
import { outcomeSummary, planSummary } from '../../../../src/pipeline/report/summary.js'
import { outcomeText } from '../../../../src/pipeline/report/text.js'
import { DIGEST, failed, HOSTILE, outcomeOf, planOf, published } from './outcomes.js'

function mixedOutcome() {
  const image = published()
  image.platforms[1].checks = [
    { name: 'elf', status: 'passed', detail: 'aarch64' },
    { name: 'run', status: 'not-run', detail: 'no emulator' },
  ]
  return outcomeOf([image, failed('juno')], {
    skipped: [
      { recipe: 'kyve', tag: 'kyve:v2', reason: 'published' },
      { recipe: 'sei', version: 'v3', reason: 'names another commit', moved: true },
    ],
    deferred: [{ recipe: 'osmosis', version: 'v9', reason: 'over 256 legs' }],
    failed: [{ recipe: 'fetch', kind: 'source', message: 'cannot reach it' }],
  })
}

test("the summary has each image's result, sizes, durations and pull commands, and all that went otherwise", () => {
  const summary = outcomeSummary(mixedOutcome())
  for (const text of [
    '<h2>chainbake: 1 published, 2 failed, 1 deferred, 1 moved upstream</h2>',
    '<td>✅ published</td><td>linux/amd64<br>linux/arm64</td><td>41.2 MB<br>39.0 MB</td><td>1 min 0 s<br>12 s</td>',
    '<code>docker pull ghcr.io/org/gaia:latest</code>',
    DIGEST,
    'linux/arm64: check run did not run: no emulator',
    '<code>juno:v1.0.0</code></td><td><pre>undefined: missingGasLimit</pre>',
    '<code>fetch</code></td><td><pre>cannot reach it</pre>',
    'over 256 legs',
    'names another commit',
    '<code>kyve:v2</code>',
  ]) {
    expect(summary).toContain(text)
  }
  expect(summary).not.toMatch(/docker pull \S*juno|check elf/)
})

test('the terminal gets the same facts', () => {
  expect(outcomeText(mixedOutcome()).split('\n')).toEqual([
    'skipped   kyve:v2: published',
    'moved     sei v3: names another commit',
    'deferred  osmosis v9: over 256 legs',
    'published gaia:v1.0.0',
    '  ghcr.io/org/gaia:v1.0.0',
    '  ghcr.io/org/gaia:latest',
    `  ${DIGEST}`,
    '  linux/amd64, 41.2 MB, 1 min 0 s',
    '  linux/arm64, 39.0 MB, 12 s',
    '  linux/arm64: check run did not run: no emulator',
    'failed    juno:v1.0.0',
    '  undefined: missingGasLimit',
    'failed    fetch',
    '  cannot reach it',
    '1 published, 2 failed, 1 deferred, 1 moved upstream',
  ])
})

test('a dry run shows what it would publish, and offers no pull', () => {
  const outcome = outcomeOf([published('gaia', { status: 'built', digest: undefined })], { dryRun: true })
  expect(outcomeSummary(outcome)).toMatch(/Would publish.*<code>ghcr.io\/org\/gaia:v1.0.0<\/code>/s)
  expect(outcomeSummary(outcome)).not.toContain('docker pull')
  expect(outcomeText(outcome)).toContain('would publish ghcr.io/org/gaia:latest')
})

test('foreign text adds no tag, and no blank line that would let Markdown in', () => {
  const shape = (text) => {
    const image = published(text, { tags: [text], notes: [text], failure: { kind: 'build', message: text } })
    const entry = { recipe: text, reason: text, kind: 'source', message: text }
    const outcome = outcomeOf([image], { skipped: [entry], deferred: [entry], failed: [entry] })
    return (outcomeSummary(outcome) + planSummary(planOf(outcome))).match(/<[^>]*>|\n/g)
  }
  const unit = fc.constantFrom(...'<>&"`|*[]()\n\r a', '</pre>')
  const check = fc.property(fc.string({ unit }), (text) => void expect(shape(text)).toEqual(shape('plain')))
  fc.assert(check, { seed: 1, examples: [[HOSTILE]] })
})

test('a huge run stays under 1 MiB and says what it left out', () => {
  const long = '<€'.repeat(9000)
  const entries = Array.from({ length: 300 }, (_, n) => ({ recipe: `r${n}`, reason: long, moved: n % 2 === 0 }))
  const images = entries.map(({ recipe }) => ({ ...failed(recipe, long), tag: long, notes: [long] }))
  const summary = outcomeSummary(outcomeOf(images, { skipped: entries, deferred: entries }))
  expect(Buffer.byteLength(summary)).toBeLessThan(1024 * 1024)
  expect(summary.match(/The log has \d+ more rows/g)).toHaveLength(6)
})

test('secrets and workflow commands are taken out', () => {
  const outcome = outcomeOf([failed('gaia', `token ${protect('canary&"secret')}\n${HOSTILE}`)])
  expect(outcomeSummary(outcome)).not.toContain('canary')
  expect(outcomeText(outcome)).not.toMatch(/canary|^\s*::error/m)
})

test("the summary has the observed flags as text, once for platforms that agree, and an image's warnings", () => {
  const linkerVariables = [{ name: 'a.io/p.Denom', value: '<b>u' }]
  const compile = { name: 'gaiad', from: 'make install', package: './cmd/gaiad', tags: ['netgo', 'mainnet'] }
  const binaries = [{ ...compile, flags: [], linkerFlags: '-w', linkerVariables, env: {} }]
  const image = published('gaia', { warnings: ['not for arm64'] })
  for (const platform of image.platforms) platform.upstream = { cgo: true, binaries }
  const summary = outcomeSummary(outcomeOf([image]))
  expect(summary.match(/from make install&#10;-tags netgo,mainnet&#10;/g)).toHaveLength(1)
  expect(summary).toContain('-X a.io/p.Denom=&#60;b&#62;u&#10;CGO_ENABLED=1')
  for (const text of [summary, outcomeText(outcomeOf([image]))]) expect(text).toContain('warning: not for arm64')
})
