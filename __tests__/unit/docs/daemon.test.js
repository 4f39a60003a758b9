import { existsSync } from 'node:fs'
import { expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { parseSubmission } from '../../../src/commands/serve/submission.js'
import { createProgram } from '../../../src/front-ends/cli/program.js'
import { defaultConfig } from '../../../src/model/config/defaults.js'
import { at, pageText, textAt } from './pages.js'

const unit = textAt('deploy/chainbake.service')
const { chainbake, buildkit } = parse(textAt('deploy/compose.yaml')).services

function optionsOf(line) {
  const [name, ...args] = line.split(' ')
  const command = createProgram({}).commands.find((each) => each.name() === name)
  expect(command.parseOptions(args)).toEqual({ operands: [], unknown: [] })
  return command.opts()
}

test('the systemd unit keeps the state in the one folder that it may write to', () => {
  const { state } = optionsOf(/^ExecStart=.* chainbake (.*)/m.exec(unit)[1])
  expect(state).toBe(`/var/lib/${/^StateDirectory=(.*)/m.exec(unit)[1]}`)
})

test("the Compose file keeps the state in a volume, shares BuildKit's socket, and opens only loopback", () => {
  const { state, builder, listen } = optionsOf(chainbake.command)
  const socket = `socket:${/^unix:\/\/(.*)\//.exec(builder)[1]}`
  expect(chainbake.volumes).toEqual(expect.arrayContaining([`state:${state}`, socket]))
  expect(buildkit.volumes).toContain(socket)
  expect(chainbake.ports).toEqual([`127.0.0.1:2324:${listen.split(':')[1]}`])
  expect(buildkit.image).toBe(defaultConfig().builder.image)
  expect(existsSync(at(chainbake.build.dockerfile))).toBe(true)
})

test("the manual's job is valid, and its metrics exist", () => {
  const page = pageText('daemon')
  const body = JSON.parse(/--data '(.*?)'/.exec(page)[1])
  expect(parseSubmission(body, { recipes: ['gaia'] }).flavours).toEqual({ db_backend: ['pebbledb'] })
  const names = (text) => [...new Set(text.match(/\b(chainbake_(serve|check)|process|nodejs)_\w+/g))].sort()
  expect(names(page)).toEqual(names(textAt('src/front-ends/daemon/metrics.ts')))
})
