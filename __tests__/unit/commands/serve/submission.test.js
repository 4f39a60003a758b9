import { expect, test } from '@jest/globals'
import fc from 'fast-check'
import { RequestRefusal } from '../../../../src/commands/serve/refusal.js'
import { parseSubmission } from '../../../../src/commands/serve/submission.js'

const parse = (body, allowCommits = false) => parseSubmission(body, { recipes: ['tide'], allowCommits })
const tide = (more) => ({ recipe: 'tide', ...more })

test('the fields mean what the flags do', () => {
  const flavors = { db_backend: ['pebbledb', 'goleveldb'], running_user: 1000, build_tags: 'a,b' }
  expect(parse(tide({ ref: 'tools/v1.2.3+x', flavors, platforms: ['arm64'], dry_run: true, since: null }))).toEqual({
    kind: 'build',
    recipe: 'tide',
    ref: 'tools/v1.2.3+x',
    flavours: { db_backend: ['pebbledb', 'goleveldb'], running_user: ['1000'], build_tags: ['a', 'b'] },
    platforms: ['linux/arm64'],
    force: false,
    dry_run: true,
  })
})

test.each([
  [[], 'expected a JSON object'],
  [{}, 'recipe: expected the id of a recipe'],
  [{ url: 'https://example.invalid/snapshot.tar' }, 'does not convert snapshots'],
  [{ recipe: 'tid' }, 'did you mean "tide"'],
  [{ recipe: 'recipes/tide.toml' }, 'is not the id of a recipe'],
  [{ recipe: 'tide,other' }, 'is not the id of a recipe'],
  ...['repo', 'registry', 'config', 'builder', 'output'].map((name) => [tide({ [name]: 'x' }), 'is not a field']),
  ...['$(id)', '--upload-pack=x', 'a b', 'v1\nv2', '/etc', 'https://example.invalid/x'].map((ref) => [
    tide({ ref }),
    'ref: expected the name of a tag or branch',
  ]),
  [tide({ ref: 'refs/pull/7/head' }), 'is not a tag or branch'],
  [tide({ ref: 'a/../b' }), 'is not a tag or branch'],
  [tide({ ref: 'abc1234' }), 'serve.allow_commits'],
  [tide({ ref: 'v1', latest: 2 }), 'cannot be used with latest'],
  [tide({ flavours: { running_env: 'example.invalid/base:1' } }), 'flavours.running_env'],
  [tide({ flavours: { build_tags: 'a,running_user=root' } }), 'flavours.build_tags'],
  [tide({ platforms: ['vax'] }), 'platform:'],
  [tide({ force: 'yes' }), 'force:'],
])('%j is refused', (body, message) => {
  expect(() => parse(body)).toThrow(
    expect.objectContaining({ reason: 'invalid', message: expect.stringContaining(message) }),
  )
})

test('a commit needs the setting, and a tag that looks like one does not', () => {
  expect(parse(tide({ ref: 'abc1234' }), true).ref).toBe('abc1234')
  expect(parse(tide({ ref: 'refs/tags/2024' })).ref).toBe('refs/tags/2024')
})

test('any value in any field gives a job or a refusal', () => {
  const names = fc.constantFrom('recipe', 'ref', 'latest', 'since', 'flavours', 'platforms', 'force', 'dry_run')
  const property = fc.property(names, fc.jsonValue(), (name, value) => {
    try {
      return parse(tide({ [name]: value })).recipe === 'tide'
    } catch (error) {
      return error instanceof RequestRefusal
    }
  })
  fc.assert(property, { seed: 15, numRuns: 500 })
})
