import * as z from 'zod'
import { template, templates } from './fields.js'

const boot = () =>
  z.strictObject({
    setup: template.meta({
      description: 'Shell that makes the genesis.',
      byDefault: "the SDK's usual commands",
      example: 'tided testnet init',
    }),
    denom: template.meta({
      description: 'The staking denomination.',
      byDefault: "the one in the node's default genesis or gas price",
      example: 'utide',
    }),
    timeout_seconds: z.int().positive().meta({
      description: 'How long to wait for blocks; five times as long on an emulated platform.',
      byDefault: '`120`',
      example: 180,
    }),
  })

export const checksTable = () =>
  z.strictObject({
    args: templates.meta({
      description: 'The main binary must succeed with these arguments.',
      byDefault: '`version --long`, else `version`; without the SDK, `--help`',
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
    boot: z.union([z.boolean(), boot().partial()]).meta({
      description: 'Start a one-node chain. With `true` or a table, it must produce blocks.',
      byDefault: 'tried on every node, and only a crash fails',
      example: true,
    }),
    contract: z.boolean().meta({
      description: 'Store and run a small contract on that chain. With `true`, it must succeed.',
      byDefault: 'tried on every node with wasmvm, and only a crash or a wrong result fails',
      example: true,
    }),
  })
