import * as z from 'zod'
import { ADDRESS_HINT, parseAddress } from './address.js'
import { timeLimit } from './duration.js'
import { snapshotsTable } from './snapshots.js'

export const SERVE_DEFAULTS = {
  listen: '127.0.0.1:2324',
  state: '.chainbake/state',
  grpc: true,
  metrics_path: '/metrics',
  allow_commits: false,
  queue_size: 64,
  versions_per_check: 2,
  job_timeout: 6 * 3600,
  keep_days: 90,
  log_level: 'info' as const,
}

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error'] as const

export const listenAddress = () => z.string().refine(parseAddress, ADDRESS_HINT)
export const urlPath = () => z.string().regex(/^\/[\w./-]+$/, 'expected a path such as "/metrics"')

const count = () => z.int().positive().optional()
const quoted = (value: string) => `\`"${value}"\``
const TLS_PAIR = { serve: { tls_cert: 'a', tls_key: 'b' } }

export const serveTable = () =>
  z.strictObject({
    listen: listenAddress()
      .optional()
      .meta({
        description: 'The address of the HTTP and gRPC API.',
        byDefault: quoted(SERVE_DEFAULTS.listen),
        example: '[::1]:2324',
      }),
    state: z
      .string()
      .optional()
      .meta({
        description: 'The folder of the queue, and of what is remembered.',
        byDefault: quoted(SERVE_DEFAULTS.state),
        example: '/var/lib/chainbake',
      }),
    grpc: z.boolean().optional().meta({ description: 'Answer gRPC calls.', byDefault: '`true`', example: false }),
    tls_cert: z.string().optional().meta({
      description: "Path of the server's certificate. With it, the API speaks only TLS.",
      byDefault: 'none',
      example: 'tls/server.pem',
      exampleNeeds: TLS_PAIR,
    }),
    tls_key: z.string().optional().meta({
      description: "Path of the server's key.",
      byDefault: 'none',
      example: 'tls/server.key',
      exampleNeeds: TLS_PAIR,
    }),
    tls_client_ca: z.string().optional().meta({
      description: 'Path of a CA certificate. Each client must then have a certificate from this CA.',
      byDefault: 'none',
      example: 'tls/clients.pem',
      exampleNeeds: TLS_PAIR,
    }),
    metrics_listen: listenAddress().optional().meta({
      description: 'A second address, in plain HTTP, with only the health checks and metrics.',
      byDefault: 'none',
      example: '127.0.0.1:2323',
    }),
    metrics_path: urlPath()
      .optional()
      .meta({ description: 'Another path for `/metrics`.', byDefault: 'none', example: '/prometheus' }),
    allow_commits: z.boolean().optional().meta({
      description: "Let a request name a commit. On GitHub, a commit's hash can name code from anyone's fork.",
      byDefault: '`false`',
      example: true,
    }),
    github_repository: z.string().optional().meta({
      description: "Start this repository's workflow for each job, instead of building.",
      byDefault: 'none',
      example: 'my-org/images',
    }),
    github_branch: z.string().optional().meta({
      description: 'The branch of that workflow.',
      byDefault: "the repository's default",
      example: 'main',
    }),
    parallel_jobs: count().meta({
      description: 'How many jobs run at once. Two jobs of one recipe never do.',
      byDefault: '`1`, or `8` on GitHub',
      example: 2,
    }),
    queue_size: count().meta({
      description: 'How many jobs may wait.',
      byDefault: `\`${SERVE_DEFAULTS.queue_size}\``,
      example: 256,
    }),
    versions_per_check: count().meta({
      description: "How many of one recipe's missing versions a check queues: those for upgrades, then the newest.",
      byDefault: `\`${SERVE_DEFAULTS.versions_per_check}\``,
      example: 1,
    }),
    job_timeout: timeLimit()
      .optional()
      .meta({ description: 'A job that runs longer fails.', byDefault: '`"6h"`', example: '90m' }),
    keep_days: count().meta({
      description: 'How long a finished job and its log are kept. Only the last 200 are.',
      byDefault: `\`${SERVE_DEFAULTS.keep_days}\``,
      example: 7,
    }),
    log_level: z
      .enum(LOG_LEVELS)
      .optional()
      .meta({ description: 'The least important lines to log.', byDefault: '`"info"`', example: 'warn' }),
    log_format: z
      .enum(['json', 'text'])
      .optional()
      .meta({ description: "The log's format.", byDefault: '`"text"` on a terminal, else `"json"`', example: 'text' }),
    snapshots: snapshotsTable().optional().describe('Jobs that [convert a snapshot](../daemon.md#snapshots).'),
  })

export type ServeTable = z.output<ReturnType<typeof serveTable>>
