import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeEach, expect, jest, test } from '@jest/globals'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

let entries
let workspace
let fault

// The service's rules: the newest entry with the key's prefix, and only if it was saved from the same path.
jest.unstable_mockModule('@actions/cache', () => ({
  isFeatureAvailable: () => true,
  async saveCache([path], key) {
    if (fault) throw fault
    if (key.length > 512 || key.includes(',') || entries.some((entry) => entry.key === key)) throw new Error('bad key')
    const copy = folderWith({})
    cpSync(join(workspace, path), copy, { recursive: true })
    entries.push({ path, key, copy })
  },
  async restoreCache([path], _key, [prefix]) {
    if (fault) throw fault
    const entry = entries.findLast((each) => each.path === path && each.key.startsWith(prefix))
    if (entry) cpSync(entry.copy, join(workspace, path), { recursive: true })
    return entry?.key
  },
}))
const { actionsCacheStore } = await import('../../../../src/front-ends/action/cache-store.js')

beforeEach(() => {
  entries = []
  fault = undefined
})

/** A job on a new runner. */
function job(event = 'schedule') {
  workspace = folderWith({})
  const context = testContext({ cwd: workspace, env: { GITHUB_EVENT_NAME: event } })
  const store = actionsCacheStore(context)
  return {
    lines: context.lines,
    save: (key, text) => store.save(folderWith({ file: text }), key),
    async restore(key) {
      const folder = folderWith({})
      return (await store.restore(folder, key)) && readFileSync(join(folder, 'file'), 'utf8')
    },
  }
}

test.each(['gaia', 'ci/a, b.toml', 'x'.repeat(600)])('a later job gets the newest entry of %#', async (key) => {
  await job().save(key, 'old')
  await job().save(key, 'new')
  await job().save(`${key}-other`, 'foreign')
  expect([await job().restore(key), await job().restore('juno'), readdirSync(workspace)]).toEqual(['new', false, []])
})

test.each(['pull_request', 'pull_request_target'])('%s reads the cache and cannot write it', async (event) => {
  await job().save('gaia', 'release')
  await job(event).save('gaia', 'poison')
  expect([await job(event).restore('gaia'), entries.length]).toEqual(['release', 1])
})

test('a service that fails costs warnings, and leaves nothing in the workspace', async () => {
  fault = new Error('down')
  const { save, restore, lines } = job()
  await save('gaia', 'text')
  expect([await restore('gaia'), readdirSync(workspace)]).toEqual([false, []])
  expect(lines).toEqual(['warn: could not save the cache: down', 'warn: could not restore the cache: down'])
})
