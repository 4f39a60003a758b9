import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { actionCopy } from '../../../../src/commands/init/action-copy.js'
import { initRepository } from '../../../../src/commands/init/init.js'
import { changesText } from '../../../../src/commands/init/text.js'
import { CHANNEL_SECRET_NAMES } from '../../../../src/pipeline/report/channels/all.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const ACTION = `org/chainbake@${'a'.repeat(40)}`
const pathOf = (name) => `.github/workflows/chainbake${name}.yml`
const ALL = ['', '-release', '-pull-request', '-dispatch'].map(pathOf)

async function initialised(files = {}, options = {}) {
  const cwd = folderWith({ '.git/HEAD': '', ...files })
  const context = testContext({ cwd })
  const init = async (more) => (await initRepository(context, more ?? {})).map(({ drift, path }) => `${drift} ${path}`)
  const read = (path) => readFileSync(join(cwd, path), 'utf8')
  const first = await init({ action: ACTION, ...options })
  return { cwd, context, init, read, first, workflow: (name = '') => parse(read(pathOf(name))) }
}

describe('running init', () => {
  test('writes the workflows and a config, and a second run without flags changes nothing', async () => {
    const { first, init, read, workflow } = await initialised({}, { registry: ['Quay.io/Org/,ghcr.io/org'] })
    expect(first).toEqual(['chainbake.toml', ...ALL].map((path) => `missing ${path}`))
    expect(read('chainbake.toml')).toContain('registries = ["quay.io/org", "ghcr.io/org"]')
    expect(Object.values(workflow().jobs).map(({ steps }) => steps.at(-1).uses)).toEqual([ACTION, ACTION, ACTION])
    expect(await init()).toEqual([])
    expect(await init({ check: true })).toEqual([])
  })

  test('check tells missing, outdated and edited apart, and writes nothing', async () => {
    const { cwd, init } = await initialised()
    rmSync(join(cwd, pathOf('-dispatch')))
    appendFileSync(join(cwd, pathOf('')), '# mine\n')
    appendFileSync(join(cwd, 'chainbake.toml'), '[workflows]\nschedule = "5 * * * *"\n')
    const drift = [`edited ${pathOf('')}`, `outdated ${pathOf('-release')}`, `missing ${pathOf('-dispatch')}`]
    expect(await init({ check: true })).toEqual(drift)
    expect(await init({ check: true, force: true })).toEqual(drift)
  })

  test('an edited file stops every write until forced', async () => {
    const { cwd, init, read } = await initialised()
    appendFileSync(join(cwd, pathOf('-release')), '# mine\n')
    await expect(init({ action: 'org/chainbake@v2' })).rejects.toThrow(/chainbake-release.yml\nAdd --force/)
    expect(read(pathOf(''))).not.toContain('@v2')
    await init({ action: 'org/chainbake@v2', force: true })
    expect(read(pathOf('-release'))).not.toContain('# mine')
    expect(read(pathOf(''))).toContain('@v2')
  })

  test("a file of the user's own under the same name is left alone", async () => {
    await expect(initialised({ [pathOf('')]: 'on: push\n' })).rejects.toThrow('nothing was written')
  })

  test('Windows line ends are not an edit', async () => {
    const { cwd, init, read } = await initialised()
    for (const path of ALL) writeFileSync(join(cwd, path), read(path).replaceAll('\n', '\r\n'))
    expect(await init()).toEqual([])
  })

  test("a config that exists is never written, and another registry is kept in the workflows' place", async () => {
    const config = 'registries = ["ghcr.io/org"]\n'
    const { cwd, init, read, workflow } = await initialised({ 'config.toml': config }, { registry: ['quay.io/org'] })
    expect([read('config.toml'), existsSync(join(cwd, 'chainbake.toml'))]).toEqual([config, false])
    expect(await init()).toEqual([])
    expect(workflow().on.workflow_call.inputs.registry.default).toBe('quay.io/org')
    await init({ registry: [''] })
    expect(workflow().on.workflow_call.inputs.registry.default).toBe('')
  })

  test('a config elsewhere is named in the workflows, and watched with its recipes', async () => {
    const { workflow, init } = await initialised({ 'ci [1]/a: b.toml': '' }, { config: './ci [1]/a: b.toml' })
    expect(workflow().on.workflow_call.inputs.config.default).toBe('ci [1]/a: b.toml')
    expect(workflow('-release').on.push.paths.slice(-2)).toEqual(['ci \\[1\\]/a: b.toml', 'ci \\[1\\]/recipes/**'])
    expect(await init()).toEqual([])
  })

  test('an action that is not pinned gets a warning', async () => {
    const { context } = await initialised({}, { action: 'org/chainbake@v1' })
    expect(context.lines).toContain('warn: org/chainbake@v1 can change without notice; pin it by its full commit hash')
  })

  test.each([
    [{ action: 'chainbake' }, '', 'is not an action'],
    [{ action: 'a/b@v1\nrun: x' }, '', 'is not an action'],
    [{ registry: ['org'] }, '', 'is not a registry'],
    [{ config: '../chainbake.toml' }, '', 'is outside this folder'],
    [{ ci: 'gitlab' }, '', 'leave out --action'],
    [{}, '[workflows]\nschedule = "@hourly"', 'is not a cron line'],
    [{}, '[[workflows.login_steps]]\nname = "x"', 'chainbake.toml:1: workflows.login_steps[0]: the step does nothing'],
    [{}, '[[workflows.login_steps]]\nrun = "login ${{ secrets.A }}"', 'pass it through "env"'],
  ])('%j with the config %j is refused', async (options, config, message) => {
    await expect(initialised({ 'chainbake.toml': config }, options)).rejects.toMatchObject({
      kind: 'usage',
      message: expect.stringContaining(message),
    })
  })
})

describe('the workflows', () => {
  const write = { contents: 'read', packages: 'write', 'id-token': 'write', attestations: 'write' }
  const LOGIN = `[[workflows.login_steps]]
    uses = "org/login@${'b'.repeat(40)}"
    if = "\${{ vars.A || vars.B }}"
    with = { role = "\${{ secrets.Cloud_Role }}", token = "\${{ secrets.GITHUB_TOKEN }}", note = "a: b\\n# secrets.NOT" }`

  test.each([
    ['', write],
    ['registries = ["quay.io/a", "GHCR.io/a"]', write],
    ['registries = ["quay.io/a"]', { ...write, packages: 'read' }],
    ['registries = ["quay.io/a"]\n[cache]\nbackend = "registry"\nlocation = "ghcr.io/a/cache"', write],
    ['[attestations]\nsign = "off"', { contents: 'read', packages: 'write' }],
    [`[attestations]\nsign = "off"\n${LOGIN}`, { contents: 'read', packages: 'write', 'id-token': 'write' }],
  ])('ask only for what %j needs, and a pull request only to read', async (config, permissions) => {
    const { workflow } = await initialised({ 'chainbake.toml': config })
    const granted = (name) => workflow(name).jobs.images.permissions
    expect([granted('-release'), granted('-dispatch')]).toEqual([permissions, permissions])
    expect(granted('-pull-request')).toEqual({ contents: 'read', packages: 'read' })
    // GitHub refuses a called job that asks for more than its caller has.
    for (const job of Object.values(workflow().jobs))
      expect(granted('-pull-request')).toMatchObject(job.permissions ?? {})
  })

  test('run login steps before each chainbake step, except in a dry run, and are handed their secrets', async () => {
    const { workflow } = await initialised({ 'chainbake.toml': LOGIN })
    for (const { steps, permissions } of Object.values(workflow().jobs)) {
      expect(steps[1]).toMatchObject({
        if: '${{ !inputs.dry-run && (vars.A || vars.B) }}',
        with: { note: 'a: b\n# secrets.NOT' },
      })
      expect([steps[2].uses, permissions]).toEqual([ACTION, undefined])
    }
    const declared = Object.keys(workflow().on.workflow_call.secrets)
    expect(declared.filter((name) => /CLOUD_ROLE|NOT$|GITHUB/.test(name))).toEqual(['CLOUD_ROLE'])
    for (const name of ['-release', '-dispatch'])
      expect(Object.keys(workflow(name).jobs.images.secrets)).toEqual(declared)
    expect(Object.keys(workflow('-pull-request').jobs.images.secrets).join()).not.toMatch(/REGISTRY|DOCKERHUB|CLOUD/)
  })

  test("pass each notification channel's secrets to the jobs that report, and not to a build", async () => {
    const { workflow } = await initialised()
    const { on, jobs } = workflow()
    expect(CHANNEL_SECRET_NAMES).toContain('TELEGRAM_CHAT_ID')
    for (const name of CHANNEL_SECRET_NAMES) {
      const passed = { [name]: `\${{ secrets.${name} }}` }
      expect(on.workflow_call.secrets).toHaveProperty(name)
      expect(workflow('-release').jobs.images.secrets).toMatchObject(passed)
      expect(jobs.plan.steps.at(-1).env).toMatchObject(passed)
      expect(jobs.merge.steps.at(-1).env).toMatchObject(passed)
      expect(jobs.build.steps.at(-1).env).not.toHaveProperty(name)
    }
  })

  test("take the config's schedule and default runner", async () => {
    const config = '[runners]\ndefault = ["self-hosted", "on: x"]\n[workflows]\nschedule = "*/5  * * * MON"'
    const { workflow } = await initialised({ 'chainbake.toml': config })
    expect(workflow('-release').on.schedule).toEqual([{ cron: '*/5 * * * MON' }])
    expect(workflow().jobs.plan['runs-on']).toEqual(['self-hosted', 'on: x'])
    expect(workflow().jobs.merge['runs-on']).toEqual(['self-hosted', 'on: x'])
  })

  test('skip the job that creates releases in a dry run', async () => {
    const { workflow } = await initialised({ 'chainbake.toml': '[workflows]\ngithub_releases = true\n' })
    expect(workflow('-dispatch').jobs.binaries.if).toMatch(/^\$\{\{ !cancelled.* && !inputs\.dry-run \}\}$/)
    expect(workflow('-release').jobs.binaries.if).not.toContain('inputs.')
  })

  test('have no shell step, and no permission to enable themselves', async () => {
    const { read } = await initialised()
    for (const path of ALL) expect(read(path)).not.toMatch(/ run:|actions: write/)
  })
})

describe('the copy of the Action', () => {
  const base = {
    'action.yml': 'a',
    LICENSE: 'l',
    'docs/schemas/s.json': 's',
    'recipes/r.toml': 'r',
    'workflows-templates/t.yml': 't',
  }

  const packageWith = (files, ci = 'github') => ({ folder: folderWith({ ...base, ...files }), ci })

  test.each([
    ['github', ['action.yml', 'dist/action/index.js']],
    ['gitlab', ['dist/cli/index.js', 'workflows-templates/t.yml']],
  ])('for %s has the schemas and what that CI runs', async (ci, own) => {
    const bundles = { 'dist/action/index.js': '', 'dist/cli/index.js': '', 'dist/build-scripts/go.sh': '' }
    const files = await actionCopy(folderWith({}), '.', packageWith(bundles, ci))
    const shared = [
      '.gitattributes',
      '.gitignore',
      'LICENSE',
      'checksums.txt',
      'dist/build-scripts/go.sh',
      'docs/schemas/s.json',
      'recipes/r.toml',
    ]
    expect(files.map(({ path }) => path).sort()).toEqual([...own, ...shared].sort())
  })

  test('for gitlab is current when the copied CLI checks it', async () => {
    const files = await actionCopy(folderWith({}), 'copy', packageWith({ 'dist/cli/index.js': 'c' }, 'gitlab'))
    const root = folderWith(Object.fromEntries(files.map(({ path, content }) => [path, content])))
    const checked = await actionCopy(root, 'copy', { folder: join(root, 'copy'), ci: 'gitlab' })
    expect(checked.map(({ drift }) => drift)).toEqual(files.map(() => 'current'))
  })

  async function copied() {
    const files = await actionCopy(folderWith({}), 'copy', packageWith({ 'dist/1.js': '1', 'dist/2.js': '2' }))
    const root = folderWith(Object.fromEntries(files.map(({ path, content }) => [path, content])))
    const changes = async (source) =>
      (await actionCopy(root, 'copy', source))
        .filter(({ drift }) => drift !== 'current')
        .map(({ drift, path, content }) => `${drift} ${path}${content ? '' : ' goes'}`)
    return { root, changes }
  }

  test('follows a new version, and drops the chunks that it no longer has', async () => {
    const { root, changes } = await copied()
    writeFileSync(join(root, 'copy/recipes/r.toml'), 'mine')
    writeFileSync(join(root, 'copy/notes.md'), 'mine')
    expect(await changes(packageWith({ 'dist/1.js': 'new', 'dist/3.js': '3' }))).toEqual([
      'outdated copy/dist/1.js',
      'missing copy/dist/3.js',
      'edited copy/recipes/r.toml',
      'outdated copy/dist/2.js goes',
      'outdated copy/checksums.txt',
    ])
  })

  test('goes when a published Action takes its place, and takes nothing from outside with it', async () => {
    const { root, changes } = await copied()
    writeFileSync(join(root, 'outside'), 'a')
    const list = join(root, 'copy/checksums.txt')
    appendFileSync(list, readFileSync(list, 'utf8').replace('action.yml', '../outside'))
    const all = await changes(undefined)
    expect(all).toHaveLength(9)
    expect(all).toEqual(all.map(() => expect.stringMatching(/^outdated copy\/.* goes$/)))
  })

  test('is one line of the result, however an upgrade changes it', () => {
    const file = (name, drift, content) => ({ path: `.github/actions/chainbake/${name}`, drift, content })
    const files = [file('1.js', 'missing', 'a'), file('2.js', 'outdated')]
    expect(changesText(files, {})).toBe('updated  .github/actions/chainbake/…')
    expect(changesText(files, { check: true })).toBe('outdated .github/actions/chainbake/…')
  })

  test('cannot be made of a package without its bundle', async () => {
    await expect(actionCopy(folderWith({}), 'copy', packageWith({}))).rejects.toThrow('is not complete')
  })
})
