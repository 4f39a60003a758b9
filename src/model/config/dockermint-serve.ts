import { dirname } from 'node:path'
import * as z from 'zod'
import { problemsError } from '../../core/errors.js'
import type { Locate } from '../toml/document.js'
import { faultsOf } from '../toml/faults.js'
import type { Table } from '../toml/table.js'
import { LOG_LEVELS, listenAddress, type ServeTable, urlPath } from './serve.js'

/** What Dockermint's keys for its daemon and servers say, in our terms. */
export interface DockermintDaemon {
  serve: ServeTable
  pollSeconds?: number
  pollSecondsByRecipe: Map<string, number>
  dockerHost?: string
  /** The proofs that `grpc.auth_mode` demands of a client. */
  needsToken: boolean
  needsClientCertificate: boolean
}

function daemonKeys() {
  const table = <Shape extends z.ZodRawShape>(shape: Shape) =>
    z
      .object(shape)
      .partial()
      .default({} as never)
  const level = z.enum(['trace', ...LOG_LEVELS]).transform((name) => (name === 'trace' ? 'debug' : name))
  const positive = z.int().positive()
  // Dockermint writes an empty string for a value that is not set.
  const text = z.string().transform((value) => value || undefined)
  return z.object({
    general: table({ log_level: level }),
    log: table({ level, json: z.boolean() }),
    daemon: table({
      poll_interval_secs: positive,
      max_builds_per_cycle: positive,
      chains: z.record(z.string(), z.strictObject({ poll_interval_secs: positive.optional() })),
    }),
    builder: table({ docker_host: text }),
    docker: table({ socket_uri: text }),
    grpc: table({
      enabled: z.boolean(),
      listen_address: listenAddress(),
      auth_mode: z.enum(['token', 'mtls', 'both']),
      tls_cert_path: text,
      tls_key_path: text,
      tls_ca_path: text,
    }),
    rpc: table({ bind: listenAddress() }),
    metrics: table({ enabled: z.boolean(), listen_address: listenAddress(), bind: listenAddress(), path: urlPath() }),
    saver: table({ data_dir: text, retention_days: positive }),
    database: table({ path: text }),
  })
}

/** Only `serve` checks these keys, so a wrong one does not stop any other command. */
export function readDockermintDaemon(keys: Table, locate: Locate): DockermintDaemon {
  const schema = daemonKeys()
  const parsed = schema.safeParse(keys)
  if (!parsed.success) throw problemsError('usage', faultsOf(parsed.error.issues, schema, keys).map(locate))
  const { general, log, daemon, builder, docker, rpc, metrics, saver, database } = parsed.data
  const grpc = parsed.data.grpc.enabled === false ? { enabled: false } : parsed.data.grpc

  const serve: ServeTable = {
    listen: grpc.listen_address ?? rpc.bind,
    grpc: grpc.enabled,
    tls_cert: grpc.tls_cert_path,
    tls_key: grpc.tls_key_path,
    metrics_path: metrics.path,
    state: saver.data_dir ?? (database.path && dirname(database.path)),
    keep_days: saver.retention_days,
    versions_per_check: daemon.max_builds_per_cycle,
    log_level: general.log_level ?? log.level,
  }
  if (grpc.auth_mode !== 'token') serve.tls_client_ca = grpc.tls_ca_path
  if (metrics.enabled !== false) serve.metrics_listen = metrics.listen_address ?? metrics.bind
  if (log.json !== undefined) serve.log_format = log.json ? 'json' : 'text'

  const pollSecondsByRecipe = new Map<string, number>()
  for (const [id, { poll_interval_secs }] of Object.entries(daemon.chains ?? {})) {
    if (poll_interval_secs) pollSecondsByRecipe.set(id, poll_interval_secs)
  }
  return {
    serve,
    pollSeconds: daemon.poll_interval_secs,
    pollSecondsByRecipe,
    dockerHost: builder.docker_host ?? docker.socket_uri,
    needsToken: grpc.auth_mode === 'token' || grpc.auth_mode === 'both',
    needsClientCertificate: grpc.auth_mode === 'mtls' || grpc.auth_mode === 'both',
  }
}
