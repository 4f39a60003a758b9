import { expect, jest, test } from '@jest/globals'
import { protect } from '../../../../src/core/secrets.js'
import { actionsLog, annotateFailure } from '../../../../src/front-ends/action/log.js'

async function linesOf(work) {
  const write = jest.spyOn(process.stdout, 'write').mockReturnValue(true)
  try {
    await work(actionsLog('/workspace'))
    return write.mock.calls.join('').trimEnd().split('\n')
  } finally {
    write.mockRestore()
  }
}

test('each fault in a file is an annotation on its line', async () => {
  const message = 'recipes/gaia.toml:3: header.rpeo: unknown key\n/workspace/chainbake.toml: it is empty'
  expect(await linesOf((log) => annotateFailure(log, message, 'gaia'))).toEqual([
    '::error file=recipes/gaia.toml,line=3::recipes/gaia.toml:3: header.rpeo: unknown key',
    '::error file=chainbake.toml::/workspace/chainbake.toml: it is empty',
  ])
})

test('any other failure is one annotation', async () => {
  expect(await linesOf((log) => annotateFailure(log, 'the build failed\nCargo.toml:1: bad', 'gaia'))).toEqual([
    '::error::gaia: the build failed%0ACargo.toml:1: bad',
  ])
})

test('foreign text gives the runner no command and no secret, and groups do not nest', async () => {
  const text = `${protect('canary-token')}\n ::set-output name=a::b\r::error::c ##[add-mask]d`
  const lines = await linesOf((log) =>
    log.group(text, async () => {
      log.info(text)
      log.progress(text)
      log.warn(text)
      await log.group(text, async () => {})
    }),
  )
  expect(lines.flatMap((line) => /^\s*::(\w+)/.exec(line)?.[1] ?? [])).toEqual(['group', 'warning', 'endgroup'])
  expect(lines.join()).not.toMatch(/canary|##\[/)
})
