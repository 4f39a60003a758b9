import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { chainbake, lab, repoRoot, run } from '../../lab/index.js'
import { createProject } from '../operator.js'

const EVERY_SETTING = `
registries = ["quay.io/org", "docker.io/org"]
[runners]
default = ["self-hosted", "linux"]
[attestations]
sign = "off"
[workflows]
github_releases = true
schedule = "*/10 * * * *"
[[workflows.login_steps]]
name = "Log in"
run = 'echo "$TOKEN" | docker login quay.io --username robot --password-stdin'
env = { TOKEN = "\${{ secrets.QUAY_TOKEN }}" }
`

async function expectClean(cwd) {
  const files = readdirSync(join(cwd, '.github/workflows')).map((name) => `.github/workflows/${name}`)
  expect(files.length).toBeGreaterThan(1)
  expect(await run(lab.tools.actionlint, files, { cwd })).toMatchObject({ code: 0, stdout: '' })
  const audit = await run(lab.tools.zizmor, ['--offline', '--strict-collection', '--format=plain', ...files], { cwd })
  expect(audit).toMatchObject({ code: 0, stdout: expect.stringContaining('No findings') })
}

test('the default workflows pass actionlint and zizmor, and an edit to the copy of chainbake is found', async () => {
  const { cwd, init, write } = await createProject()
  expect(await init()).toContain('wrote    .github/actions/chainbake/…')
  await expectClean(cwd)

  expect(await init('--check')).toBe('Everything is up to date.')
  write({ '.github/actions/chainbake/dist/action/index.js': '' })
  expect(await chainbake(['init', '--check'], { cwd })).toMatchObject({
    code: 1,
    stdout: 'edited   .github/actions/chainbake/dist/action/index.js\n',
  })
})

test('so do workflows with every setting and a published Action', async () => {
  const { cwd, init } = await createProject({ 'ci/images.toml': EVERY_SETTING })
  await init('--config', 'ci/images.toml', '--action', `org/chainbake@${'a'.repeat(40)}`, '--registry', 'quay.io/other')
  await expectClean(cwd)
})

test("so do this project's own", () => expectClean(repoRoot))

test('its Dependabot settings pass zizmor', async () => {
  const args = ['--offline', '--strict-collection', '--format=plain', '.github/dependabot.yml']
  expect(await run(lab.tools.zizmor, args, { cwd: repoRoot })).toMatchObject({ code: 0 })
})
