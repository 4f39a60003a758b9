import * as z from 'zod'
import { environment, scalar, template, templates } from './fields.js'

const id = z
  .int()
  .min(0)
  .max(2 ** 31 - 1)

const user = () =>
  z.strictObject({
    username: z
      .string()
      .regex(/^[a-zA-Z_][\w-]*$/, 'a user name has letters, digits, _ and -, and a letter first')
      .optional()
      .describe("Default: the flavour's value."),
    uid: id.describe('The user id.'),
    gid: id.optional().describe('The group id. Default: the user id.'),
    home: z
      .string()
      .regex(/^(\/[\w.-]+)+$/, 'expected an absolute path such as /home/node')
      .optional()
      .describe('Default: `/home/<username>`.'),
  })

const copyEntry = () =>
  z.strictObject({
    dest: template.describe('The path in the image. One that ends in `/` is a folder.'),
    type: z
      .enum(['entrypoint', 'binary', 'dyn-library', 'file'])
      .default('file')
      .describe('An entrypoint or a binary is checked like the main binary.'),
  })
export type CopyEntry = z.output<ReturnType<typeof copyEntry>>

const portNumber = () => z.int().min(1).max(65535)

const port = () =>
  z.strictObject({
    port: portNumber().describe("The port's number."),
    protocol: z.enum(['tcp', 'udp']).optional().describe('Default: tcp.'),
    description: z.string().optional().describe('For the reader.'),
  })

const image = () =>
  z.strictObject({
    tag: template.describe('`name:tag`. Default: `<id>:{{SEMVER_TAG}}`. Flavours that it omits get a suffix.'),
    entrypoint: templates.describe('Default: the main binary.'),
    cmd: templates.describe('The default arguments.'),
    env: environment.describe("The image's environment."),
  })

const boot = () =>
  z.strictObject({
    setup: template.describe("Shell that makes the genesis. Default: the SDK's usual commands."),
    denom: template.describe('The staking denomination. Default: stake.'),
    timeout_seconds: z.int().positive().describe('How long to wait for blocks. Default: 120.'),
  })

const checks = () =>
  z.strictObject({
    args: templates.describe(
      'The main binary must succeed with these. Default: `version --long`; without the SDK, `--help`.',
    ),
    expect: templates.describe(
      'Words that it must print. Default, with the default `args`: the version and the commit.',
    ),
    commands: templates.describe('Shell commands that must succeed in the image.'),
    boot: z.union([z.boolean(), boot().partial()]).describe('Start a one-node chain and see it produce blocks.'),
  })

/** What the image holds besides the binaries, and what it must pass. */
export const imageTables = {
  user: () => z.record(z.string(), user()).describe('Users, by their value of `running_user`.'),
  copy: () =>
    z
      .record(z.string(), z.union([copyEntry(), z.record(z.string(), copyEntry())]))
      .describe(
        'Files and folders to copy from the builder, by source. `[copy.<value>]` applies to one flavour value.',
      ),
  expose: () =>
    z
      .strictObject({ ports: z.array(z.union([portNumber(), port()])).describe('Numbers, or tables with a `port`.') })
      .describe("The image's ports."),
  labels: () => z.record(z.string().min(1), scalar).describe("Labels. They win over chainbake's standard OCI labels."),
  image: () => image().partial().describe("The image's name and how it starts."),
  checks: () => checks().partial().describe('What the image must pass before it is tagged.'),
}
