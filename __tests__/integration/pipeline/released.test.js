// What the first release planned and published, handed to today's dist.
import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from '@jest/globals'
import { repoRoot } from '../../lab/client/settings.js'
import { listTags, run, scratchDir } from '../../lab/index.js'
import { AMD64, header, project } from '../project.js'

const RELEASE = '7fb5a5f'
const inHistory = spawnSync('git', ['cat-file', '-e', `${RELEASE}^{commit}`], { cwd: repoRoot }).status === 0
let released

const VARIABLE = '[build.linker.variables]\n"github.com/samples/minichain/params.Denom" = "u one"\n'
const FILES = '[copy]\n"/workspace/params" = { dest = "/etc/params" }\n'
const DYNAMIC = ['--flavour', 'binary_type=dynamic', '--flavour', 'running_env=bookworm']
const digestsOf = ({ stdout }) => JSON.parse(stdout).images[0].platforms.map(({ digest }) => digest)

describe(`with the dist of commit ${RELEASE}`, () => {
  beforeAll(() => {
    if (!inHistory) throw new Error(`this clone lacks commit ${RELEASE}; run "git fetch --unshallow"`)
    const folder = scratchDir('release')
    const archive = execFileSync('git', ['archive', RELEASE, 'dist/cli'], { cwd: repoRoot, maxBuffer: 2 ** 26 })
    execFileSync('tar', ['-x', '-C', folder], { input: archive })
    released = async ({ cwd }, args) => {
      const result = await run(process.execPath, [join(folder, 'dist/cli/index.js'), ...args], { cwd })
      expect(result).toMatchObject({ code: 0 })
      return result
    }
  })

  test('an image that it published rebuilds to the same digest', async () => {
    const chain = project(header() + VARIABLE)
    await released(chain, ['build', '--registry', chain.registry, '--ref', 'v2.1.0', ...AMD64])
    const rebuilt = await chain.run(['verify', `${chain.repository}:v2.1.0`, '--rebuild'])
    expect(rebuilt).toMatchObject({ code: 0, stdout: expect.stringContaining('gives the same digest') })
  })

  test.each([
    ['a static node on both platforms', header() + FILES, ['--ref', 'v2.1.0']],
    ['a dynamic node', header(), ['--ref', 'v2.1.0', ...DYNAMIC, ...AMD64]],
    ['its own make', `${header()}[build]\ncommand = "make install"\n${VARIABLE}`, ['--ref', 'v2.1.0', ...AMD64]],
    ['Rust', `${header('https://github.com/samples/rustsigner', 'rustsigner')}type = "rust"\n`, AMD64],
  ])('its plan for %s builds and merges, to the digests that it gives itself', async (_, recipe, args) => {
    const chain = project(recipe)
    const { registry, repository } = chain
    const own = await released(chain, ['build', '--json', '--registry', `${registry}/own`, ...args])
    const plan = await released(chain, ['plan', '--json', '--out', 'plan.json', '--registry', registry, ...args])

    const files = ['--plan', 'plan.json', '--records', 'records']
    for (const { id } of JSON.parse(plan.stdout).legs) {
      expect(await chain.run(['build', '--leg', id, ...files])).toMatchObject({ code: 0 })
    }
    const merged = await chain.run(['merge', '--json', ...files])
    expect(merged).toMatchObject({ code: 0 })
    expect(digestsOf(merged)).toEqual(digestsOf(own))
    expect(await listTags(repository)).toContain(JSON.parse(plan.stdout).images[0].tags[0].split(':')[1])
  })
})
