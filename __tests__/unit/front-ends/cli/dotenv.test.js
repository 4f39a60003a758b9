import { execFileSync } from 'node:child_process'
import { expect, test } from '@jest/globals'
import { withDotenv } from '../../../../src/front-ends/cli/dotenv.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

/** What the file added to the environment, and the warnings. */
async function load(files, { env = {}, git = [] } = {}) {
  const context = testContext({ cwd: folderWith(files), env })
  for (const args of git) execFileSync('git', args, { cwd: context.cwd, stdio: 'pipe' })
  const entries = Object.entries(await withDotenv(context)).filter(([name, value]) => context.env[name] !== value)
  return { added: Object.fromEntries(entries), warnings: context.lines.filter((line) => line.startsWith('warn')) }
}

test.each([
  ['UTF-8', (text) => text],
  ['a byte-order mark and CRLF', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])('secrets are read from %s, as they are written', async (_, encode) => {
  const text = `GH_PAT=token # mine\nexport REGISTRY_PASSWORD='pä#$HOME'\nCHAINBAKE_SSH_KEY="one\ntwo"\n`
  expect(await load({ '.env': encode(text) })).toEqual({
    added: { GH_PAT: 'token', REGISTRY_PASSWORD: 'pä#$HOME', CHAINBAKE_SSH_KEY: 'one\ntwo' },
    warnings: [],
  })
})

test('the real environment wins, even when it is empty', async () => {
  const { added } = await load(
    { '.env': 'GH_PAT=file\nGH_TOKEN=file\nGH_USER=file' },
    { env: { GH_PAT: 'real', GH_TOKEN: '' } },
  )
  expect(added).toEqual({ GH_USER: 'file' })
})

test('nothing that runs a program or redirects a secret can be set', async () => {
  const names = ['PATH', 'NODE_OPTIONS', 'GIT_SSH_COMMAND', 'LD_PRELOAD', 'DOCKER_HOST', 'BUILDKIT_HOST', 'HTTPS_PROXY']
  const hosts = ['GITHUB_SERVER_URL', 'GITHUB_API_URL', 'TELEGRAM_API_URL', 'CI_REGISTRY']
  const text = [...names, ...hosts, 'GH_PAT'].map((name) => `${name}=x`).join('\n')
  expect((await load({ '.env': text })).added).toEqual({ GH_PAT: 'x' })
})

test.each([{ CI: 'true' }, { GITHUB_ACTIONS: 'true' }, { JENKINS_URL: 'x' }])('it is not read with %j', async (env) => {
  expect(await load({ '.env': 'GH_PAT=x' }, { env })).toEqual({
    added: {},
    warnings: [expect.stringContaining('CI run')],
  })
})

test('it is not read once it is in git, as after checking out a pull request', async () => {
  const files = { 'sub/.env': '', '.env': 'CHAINBAKE_WEBHOOK_URL=x' }
  expect((await load(files, { git: [['init'], ['add', 'sub']] })).added).toEqual({ CHAINBAKE_WEBHOOK_URL: 'x' })
  expect(await load(files, { git: [['init'], ['add', '--force', '.env']] })).toEqual({
    added: {},
    warnings: [expect.stringContaining('git rm --cached .env')],
  })
})

test.each([
  ['REGISTRY_PASWORD=hunter2', 'did you mean REGISTRY_PASSWORD?'],
  ['CHAINBAKE_RETRIES=hunter2', 'export it instead'],
  ['REGISTRY_PASSWORD=hunter2#3', 'ends at its "#"'],
  [Buffer.from('REGISTRY_PASSWORD=hunter2\xe9', 'latin1'), '.env:1: this line is not UTF-8'],
])('%s gets a warning without the value', async (text, warning) => {
  const { warnings } = await load({ '.env': text })
  expect(warnings).toEqual([expect.stringContaining(warning)])
  expect(warnings[0]).not.toContain('hunter2')
})

test("a folder of that name, or another tool's file, is passed over in silence", async () => {
  expect(await load({ '.env/bin/python': '' })).toEqual({ added: {}, warnings: [] })
  expect(await load({ '.env': 'COMPOSE_PROFILES=x' }, { env: { CI: 'true' } })).toEqual({ added: {}, warnings: [] })
})
