import { expect, test } from '@jest/globals'
import { loadConfig } from '../../../../src/model/config/load.js'
import { validate } from '../../../../src/model/resolve/validate.js'
import { testContext } from '../../context.js'
import { folderWith } from '../../folders.js'

const STEP = '[[workflows.login_steps]]\n'
const contextWith = (config) => testContext({ cwd: folderWith({ 'chainbake.toml': config }) })

test.each([
  ['[workflows]\nschedule = "every day"', '2: workflows.schedule: "every day" is not a cron line; give five fields'],
  ['[runners]\ndefault = "big"\narm64 = ""', '3: runners.arm64: a runner label must not be empty'],
  ['[runners]\ndefault = [\n"self-hosted",\n" "]', '4: runners.default[1]: a runner label must not be empty'],
  [`${STEP}run = "a"\n${STEP}name = "Log in"`, '3: workflows.login_steps[1]: the step does nothing'],
  [STEP, '1: workflows.login_steps[0]: the step does nothing'],
  [`${STEP}run = "a"\nuses = "a/b@c"`, '1: workflows.login_steps[0]: the step has both'],
  [`${STEP}run = ""`, '2: workflows.login_steps[0].run: the step runs no command'],
  [`${STEP}run = "# later\\n "`, '2: workflows.login_steps[0].run: the step runs no command'],
  [`${STEP}run = ["a"]`, '2: workflows.login_steps[0].run: expected text'],
  [`${STEP}run = "a \${{ secrets.A }}"`, '2: workflows.login_steps[0].run: an expression would be pasted'],
  [`${STEP}uses = ""`, '2: workflows.login_steps[0].uses: expected an action'],
  [`${STEP}uses = "docker/login-action"`, '2: workflows.login_steps[0].uses: expected an action'],
  [`${STEP}run = "a"\nif = false`, '3: workflows.login_steps[0].if: the step would never run'],
  [`${STEP}run = "a"\nif = ""`, '3: workflows.login_steps[0].if: must not be empty'],
  [`${STEP}run = "a"\nid = "chainbake"`, '3: workflows.login_steps[0].id: the id "chainbake" is taken'],
  [`${STEP}uses = "a/b@c"\nwiht = {}`, '3: workflows.login_steps[0].wiht: unknown key; did you mean "with"?'],
  [`${STEP}uses = "a/b@c"\nwith = "a"`, '3: workflows.login_steps[0].with: expected a table'],
])('validate refuses %j, and other commands still load it', async (text, message) => {
  const context = contextWith(text)
  const { config, errors } = await validate(context, [])
  expect(config).toBeUndefined()
  expect(errors).toMatchObject([{ kind: 'usage', message: expect.stringContaining(`chainbake.toml:${message}`) }])
  await expect(loadConfig(context)).resolves.toMatchObject({ config_version: 1 })
})

test.each([
  '[workflows]\nschedule = "7 */2 * * MON-FRI"',
  `${STEP}uses = "a/b/sub@v1"\nwith = { a = 1 }\nif = "\${{ vars.A != false }}"`,
  `${STEP}uses = "./login"\n${STEP}uses = "docker://alpine:3"`,
  `${STEP}run = "# why\\nlogin"\nshell = "bash"\nenv = { A = "\${{ secrets.A }}" }\ntimeout-minutes = 2`,
])('validate accepts %j', async (text) => {
  expect(await validate(contextWith(text), [])).toMatchObject({ config: 'chainbake.toml', errors: [] })
})
