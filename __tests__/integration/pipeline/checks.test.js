// Each check, against a build that is broken on purpose.
import { expect, test } from '@jest/globals'
import { listTags } from '../../lab/index.js'
import { AMD64, checksOf, header, project } from '../project.js'

const V1 = ['--ref', 'v1.1.0', ...AMD64]
const SDK = 'github.com/cosmos/cosmos-sdk/version'
const script = (line) => `
[[pre_build]]
command = '''printf '${line}\\nexec minid "$@"\\n' > /start; chmod +x /start'''
[copy]
"/start" = { dest = "/start" }
[image]
entrypoint = ["/start"]
`

const BROKEN = [
  ['a missing ref', '', ['--ref', 'v9.9.9'], 5, /v9\.9\.9/],
  ['a broken recipe', '[bild]\n', V1, 3, /minichain\.toml:4.*bild.*build/],
  ['a compile error', '', ['--ref', 'broken', ...AMD64], 6, /the step "compile" failed.*undefined: missingGasLimit/s],
  ['a binary that was never built', '[build]\ncommand = "true"\n', V1, 6, /left no binary at \/go\/bin\/minid/],
  [
    'a base image without the platform',
    '[build]\nplatforms = ["s390x"]\n',
    ['--ref', 'v1.1.0'],
    3,
    /alpine.*linux\/s390x/,
  ],
  [
    'a binary for another machine',
    '[build]\nenv = { GOARCH = "amd64", CGO_ENABLED = "0" }\n',
    ['--ref', 'v1.1.0'],
    6,
    /is built for linux\/amd64, not linux\/arm64/,
  ],
  [
    'a static binary that is not',
    '[build]\ncommand = "CGO_ENABLED=1 LDFLAGS=-linkmode=external make install"\n',
    V1,
    6,
    /should be static, but needs the loader/,
  ],
  [
    'a dynamic binary without its loader',
    '[flavours.available]\nbinary_type = []\n[build]\nlinkage = "any"\ncommand = "CGO_ENABLED=1 LDFLAGS=-linkmode=external make install"\n',
    V1,
    6,
    /needs what the image lacks: "\/lib64\/ld-linux-x86-64\.so\.2", "libc\.so\.6"/,
  ],
  [
    'a script whose shell is not there',
    script('#!/usr/bin/env bash'),
    V1,
    6,
    /the interpreter of \/start is not in the image: "bash"/,
  ],
  [
    'a script with Windows line ends',
    script('#!/bin/sh\\r'),
    V1,
    6,
    /the interpreter of \/start is not in the image: "\/bin\/sh\\r"/,
  ],
  ['a script without a shebang', script('set -e'), V1, 6, /neither an ELF binary nor a script/],
  [
    'a wrong version',
    `[build.linker.variables]\n"${SDK}.Version" = "v1.1.0-rc1"\n`,
    V1,
    6,
    /does not report v1\.1\.0;/,
  ],
  ['a wrong commit', `[build.linker.variables]\n"${SDK}.Commit" = "abcdef0"\n`, V1, 6, /does not report [0-9a-f]{40};/],
  [
    'a home that cannot be written',
    '[image.env]\nHOME = "/etc"\n',
    V1,
    6,
    /"writable home" failed.*Permission denied/s,
  ],
  [
    'a required variable that the code lacks',
    '[build.linker]\nvariables = { "github.com/samples/minichain/params.Deno" = "x" }\nrequired = ["github.com/samples/minichain/params.Deno"]\n',
    V1,
    6,
    /params\.Deno" failed: the code has no such variable/,
  ],
  [
    'a required variable that the command drops',
    '[build]\ncommand = "LDFLAGS= make install"\nenv.CGO_ENABLED = "0"\n[build.linker]\nvariables = { "github.com/samples/minichain/params.Denom" = "udropped" }\nrequired = ["github.com/samples/minichain/params.Denom"]\n',
    V1,
    6,
    /its value is not in the binary/,
  ],
  [
    "the recipe's own test",
    '[checks]\ncommands = ["minid info", "minid nonsense | cat"]\n',
    V1,
    6,
    /"command 2" failed/,
  ],
]

test.each(BROKEN)('%s fails clearly and tags nothing', async (_, more, args, exitCode, message) => {
  const { build, repository } = project(header() + more)
  const { code, stdout, stderr } = await build(args)
  const { images = [], failed = [] } = JSON.parse(stdout || '{}')
  expect(
    [...failed, ...images.map(({ failure }) => failure)].map((failure) => failure?.message).join('\n') || stderr,
  ).toMatch(message)
  expect(code).toBe(exitCode)
  expect(await listTags(repository)).toEqual([])
})

test('a dead variable that is not required is only a warning, and a sound script passes', async () => {
  const variables =
    '[build.linker.variables]\n"github.com/samples/minichain/param.Denom" = "x"\n"github.com/samples/minichain/params.Denom" = "y"\n'
  const { images, stderr } = await project(header() + variables + script('#!/usr/bin/env sh')).publish(V1)
  expect(checksOf(images[0])).toMatchObject({
    '-X github.com/samples/minichain/param.Denom': { status: 'warning' },
    '-X github.com/samples/minichain/params.Denom': { status: 'passed' },
    '/start': { status: 'passed' },
  })
  expect(stderr).toMatch(/warning: .*param\.Denom: the code has no such variable/)
})

test('a leg that never ran leaves its image untagged, and running it completes the image', async () => {
  const { run, registry, repository } = project(header())
  const { legs } = JSON.parse(
    (await run(['plan', '--ref', 'v1.1.0', '--registry', registry, '--out', 'plan.json', '--json'])).stdout,
  )
  const leg = ({ id }) => run(['build', '--plan', 'plan.json', '--leg', id, '--records', 'records'])
  const merge = () => run(['merge', '--plan', 'plan.json', '--records', 'records'])

  expect((await leg(legs[0])).code).toBe(0)
  const refused = await merge()
  expect(refused.code).toBe(6)
  expect(refused.stdout + refused.stderr).toContain(legs[1].platform)
  expect(await listTags(repository)).toEqual([])

  expect((await leg(legs[1])).code).toBe(0)
  expect((await merge()).code).toBe(0)
  expect(await listTags(repository)).toContain('v1.1.0')
})
