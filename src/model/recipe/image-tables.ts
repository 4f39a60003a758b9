import * as z from 'zod'
import { NODE_HOME, withoutHomePrefix } from '../source/node-home.js'
import { checksTable } from './checks-table.js'
import { checked, environment, scalar, template, templates } from './fields.js'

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
      .meta({ description: "The user's name.", byDefault: "the flavour's value", example: 'tide' }),
    uid: id.meta({ description: 'The user id.', example: 1025 }),
    gid: id.optional().meta({ description: 'The group id.', byDefault: 'the user id', example: 1025 }),
    home: z
      .string()
      .regex(/^(\/[\w.-]+)+$/, 'expected an absolute path such as /home/node')
      .optional()
      .meta({ description: 'The home folder.', byDefault: '`/home/<username>`', example: '/data' }),
  })

const copyEntry = () =>
  z.strictObject({
    dest: template.meta({
      description: 'The path in the image. One that ends in `/` is a folder.',
      example: '/etc/tide/',
    }),
    type: z.enum(['entrypoint', 'binary', 'dyn-library', 'file']).default('file').meta({
      description:
        "An entrypoint or a binary is checked like the main binary. A binary's shared libraries are copied without an entry.",
      example: 'dyn-library',
    }),
  })
export type CopyEntry = z.output<ReturnType<typeof copyEntry>>

const portNumber = () => z.int().min(1).max(65535)

const port = () =>
  z.strictObject({
    port: portNumber().meta({ description: "The port's number.", example: 26656 }),
    protocol: z
      .enum(['tcp', 'udp'])
      .optional()
      .meta({ description: 'Its protocol.', byDefault: '`tcp`', example: 'udp' }),
    description: z.string().optional().meta({ description: 'For the reader.', byDefault: 'none', example: 'p2p' }),
  })

function nodeHomeFault(path: string): string | undefined {
  if (path === '' || NODE_HOME.test(withoutHomePrefix(path))) return undefined
  return "expected a folder below the user's home, such as .gaia, or an absolute one, such as /data"
}

const image = () =>
  z.strictObject({
    tag: template.meta({
      description: '`name:tag`. Flavours that it omits get a suffix.',
      byDefault: '`<id>:{{SEMVER_TAG}}`',
      example: 'tide:{{BARE_VERSION}}',
    }),
    entrypoint: templates.meta({
      description: 'What the image starts.',
      byDefault: 'the main binary',
      example: ['tided', '--home', '/data'],
    }),
    cmd: templates.meta({ description: 'The default arguments.', byDefault: 'none', example: ['start'] }),
    env: environment.meta({ description: "The image's environment.", byDefault: 'none', example: { TZ: 'UTC' } }),
    node_home: checked(nodeHomeFault).meta({
      description:
        "The node's own folder, from the user's home or absolute. The image has it, so that a named volume there is writable. Empty means none.",
      byDefault: 'the one that the Go source names, if it is found',
      example: '.tide',
    }),
  })

/** What the image holds besides the binaries, and what it must pass. */
export const imageTables = {
  user: () =>
    z.record(z.string(), user()).meta({
      description: 'Users, by their value of `running_user`.',
      byDefault: 'none',
      example: { node: { uid: 1025 } },
    }),
  copy: () =>
    z.record(z.string(), z.union([copyEntry(), z.record(z.string(), copyEntry())])).meta({
      description:
        'Files and folders to copy from the builder, by their path there. Entries in `[copy.<value>]` apply to one flavour value.',
      byDefault: 'none',
      example: { '/workspace/LICENSE': { dest: '/licenses/' } },
    }),
  expose: () =>
    z
      .strictObject({
        ports: z
          .array(z.union([portNumber(), port()]))
          .meta({ description: 'Numbers, or tables with a `port`.', example: [{ port: 26656 }, 26657] }),
      })
      .describe("The image's ports."),
  labels: () =>
    z.record(z.string().min(1), scalar).meta({
      description: "Labels. They win over chainbake's standard OCI labels.",
      byDefault: 'none',
      example: { 'org.example.team': 'infra' },
    }),
  image: () => image().partial().describe("The image's name and how it starts."),
  checks: () => checksTable().partial().describe('What the image must pass before it is tagged.'),
}
