import { setFlagsFromString } from 'node:v8'
import { lockStateFolder } from '../../commands/serve/lock.js'
import { openProject, type ServedProject } from '../../commands/serve/project.js'
import { type BuildService, buildService } from '../../commands/serve/service.js'
import type { ServeFlags } from '../../commands/serve/settings.js'
import type { Context, Log } from '../../core/context.js'
import { ChainbakeError, EXIT_CODES, kindOf, messageOf } from '../../core/errors.js'
import { VERSION } from '../../core/package.js'
import { ADDRESS_HINT, type ListenAddress, parseAddress } from '../../model/config/address.js'
import { count } from '../../pipeline/report/wording.js'
import { type AccessRules, checkExposure, readAccessRules } from './access.js'
import { httpHandler } from './http.js'
import { type ApiHandler, type ApiListener, listen } from './listener.js'
import { daemonLog, type LogStyle } from './log.js'

function addressOf(text: string): ListenAddress {
  const address = parseAddress(text)
  if (!address) throw new ChainbakeError('usage', `--listen is ${JSON.stringify(text)}; ${ADDRESS_HINT}`)
  return address
}

/** The gRPC code is loaded by the first call that needs it. */
function apiHandler(log: Log, service: BuildService, rules: AccessRules): ApiHandler {
  const http = httpHandler(log, service, rules)
  let grpc: Promise<ApiHandler> | undefined
  return async (request, response) => {
    const isGrpc = request.headers['content-type']?.startsWith('application/grpc')
    if (!isGrpc || !service.project.setup.settings.grpc) return http(request, response)
    grpc ??= import('./grpc.js').then(({ grpcHandler }) => grpcHandler(log, service, rules))
    return (await grpc)(request, response)
  }
}

function greeting({ flags, setup, watched }: ServedProject): string {
  const polling = flags.poll ? `polls ${count(watched.size, 'recipe')}` : 'does not poll'
  const { github_repository: repository, state } = setup.settings
  const building = repository ? `starts the workflow of ${repository}` : 'builds with BuildKit'
  return `chainbake ${VERSION} ${polling}, ${building}, and keeps its queue in ${state}`
}

async function serveProject(context: Context, project: ServedProject, style: () => LogStyle): Promise<void> {
  const { log } = context
  const { settings } = project.setup
  const rules = await readAccessRules(context, project.setup)
  const address = addressOf(settings.listen)
  const metricsAddress = settings.metrics_listen === undefined ? undefined : addressOf(settings.metrics_listen)
  checkExposure(context, address, rules)
  if (metricsAddress) checkExposure({ ...context, log: { ...log, warn() {} } }, metricsAddress, rules)

  const unlock = await lockStateFolder(settings.state)
  const listeners: ApiListener[] = []
  try {
    const service = buildService(context, project, ({ job_id, work }) =>
      daemonLog(process.stderr, style, { job_id, recipe: work.kind === 'build' ? work.recipe : undefined }),
    )
    listeners.push(await listen(log, { address, tls: rules.tls, handler: apiHandler(log, service, rules) }))
    if (metricsAddress)
      listeners.push(await listen(log, { address: metricsAddress, handler: httpHandler(log, service) }))
    const [api, metrics] = listeners
    log.info(greeting(project))
    if (metrics) log.info(`Metrics are on ${metrics.url}`)
    log.info(`Listening on ${api?.url}`)
    await service.run()
  } finally {
    await Promise.all(listeners.map((listener) => listener.close()))
    await unlock()
  }
  log.info('Stopped')
}

/** Runs the daemon until the context's signal aborts, and gives its exit code. */
export async function serve(outer: Context, flags: ServeFlags): Promise<number> {
  // On a machine with much memory, V8 would let garbage grow to four times the live objects before it collects.
  setFlagsFromString('--heap-growing-percent=20')
  setFlagsFromString('--semi-space-growth-factor=1')
  let project: ServedProject | undefined
  const style = (): LogStyle => {
    const { log_level = 'info', log_format } = project?.setup.settings ?? flags.serve
    return { level: log_level, format: log_format ?? (process.stderr.isTTY ? 'text' : 'json') }
  }
  const context = { ...outer, log: daemonLog(process.stderr, style) }
  try {
    project = await openProject(context, flags)
    await serveProject(context, project, style)
    return 0
  } catch (error) {
    context.log.error(messageOf(error))
    if (error instanceof Error && !(error instanceof ChainbakeError)) context.log.debug(error.stack ?? '')
    return EXIT_CODES[kindOf(error)]
  }
}
