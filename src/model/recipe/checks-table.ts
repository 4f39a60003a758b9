import * as z from 'zod'
import { template, templates } from './fields.js'

const boot = () =>
  z.strictObject({
    setup: template.meta({
      description: 'Shell that makes the genesis.',
      byDefault: "the SDK's usual commands",
      example: 'tided testnet init',
    }),
    denom: template.meta({ description: 'The staking denomination.', byDefault: '`stake`', example: 'utide' }),
    timeout_seconds: z
      .int()
      .positive()
      .meta({ description: 'How long to wait for blocks.', byDefault: '`120`', example: 180 }),
  })

export const checksTable = () =>
  z.strictObject({
    args: templates.meta({
      description: 'The main binary must succeed with these arguments.',
      byDefault: '`version --long`; without the SDK, `--help`',
      example: ['version'],
    }),
    expect: templates.meta({
      description: 'Words that it must print.',
      byDefault: 'with the default `args`, the version and the commit',
      example: ['{{BARE_VERSION}}'],
    }),
    commands: templates.meta({
      description: 'Shell commands that must succeed in the image.',
      byDefault: 'none',
      example: ['tided keys --help'],
    }),
    boot: z
      .union([z.boolean(), boot().partial()])
      .meta({ description: 'Start a one-node chain and see it produce blocks.', byDefault: '`false`', example: true }),
  })
