import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join, relative, resolve } from 'node:path'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { ChainbakeError, messageOf } from '../../core/errors.js'
import { writeWhole } from '../../core/files.js'
import { parseJson } from '../../core/json.js'
import { parseRegistry } from '../../model/config/registry.js'
import type { Config } from '../../model/config/schema.js'
import type { UpgradeStatus } from '../../model/formats/network.js'
import { imageLine, upgradeLabel, versionLine } from '../../pipeline/report/upgrades-text.js'
import { oneImageOf } from '../upgrades/one-image.js'
import { listUpgrades, type UpgradesRequest } from '../upgrades/upgrades.js'
import { cosmovisorFolder } from './cosmovisor.js'
import { type ExportResult, exportOpenImage, onePlatform } from './export.js'
import { openImage } from './extract.js'
import { type ExportedFile, existingSha256 } from './install.js'

/** Spares a timer the download of what it has staged before. */
const RECEIPT = '.chainbake.json'
const receiptSchema = z.object({
  source: z.string(),
  files: z.array(z.object({ path: z.string(), sha256: z.string() })).min(1),
})

const haltSchema = z.object({ name: z.string().min(1), height: z.number() })

export interface StagingRequest extends Pick<UpgradesRequest, 'flavours' | 'platforms' | 'registries'> {
  recipe: string
  home: string
  binary?: string
  force: boolean
}

/** Only a plan that has passed counts: anyone could propose a wrong version under the next upgrade's name. */
async function scheduledUpgrade(context: Context, config: Config, request: StagingRequest) {
  const platforms = [onePlatform(request.platforms)]
  const { chains, failed } = await listUpgrades(context, config, { ...request, recipes: [request.recipe], platforms })
  const [failure] = failed
  if (failure) throw new ChainbakeError(failure.kind, failure.message)
  for (const warning of chains.flatMap(({ warnings }) => warnings)) context.log.warn(warning)
  const upgrades = chains.flatMap((chain) => chain.upgrades)
  for (const upgrade of upgrades.filter(({ status }) => status === 'voting')) {
    context.log.info(`The ${upgradeLabel(upgrade)} is in voting, and is staged when it has passed.`)
  }
  const scheduled = upgrades.find(({ status }) => status === 'scheduled')
  if (!scheduled && chains.some(({ behind }) => behind)) {
    const cause = 'cannot tell whether an upgrade is scheduled: no endpoint has a recent block'
    throw new ChainbakeError('source', `${cause}; check network.rest`)
  }
  return scheduled
}

function isStaged(context: Context, home: string, name: string): boolean {
  return existsSync(join(cosmovisorFolder(context, home, name), 'bin'))
}

/** The network forgets a plan once it is applied, but a node that halted for it still needs the binary. */
async function refuseMissedUpgrade(context: Context, home: string): Promise<void> {
  const file = resolve(context.cwd, home, 'data', 'upgrade-info.json')
  const halt = parseJson(await readFile(file).catch(() => ''), haltSchema)
  if (!halt || isStaged(context, home, halt.name)) return
  const cause = `${file} names the ${upgradeLabel(halt)}, which is not staged and no longer scheduled`
  throw new ChainbakeError('source', `${cause}; export its image with --upgrade instead of --network`)
}

function readyImage(upgrade: UpgradeStatus): string {
  const reference = oneImageOf(upgrade)
  if (upgrade.image === 'ready') return reference
  throw new ChainbakeError('registry', `cannot stage the ${upgradeLabel(upgrade)}: the ${imageLine(upgrade)}`)
}

/** Undefined unless the folder still holds exactly what was staged from this source. */
async function stagedBefore(folder: string, source: string): Promise<ExportedFile[] | undefined> {
  const receipt = parseJson(await readFile(join(folder, RECEIPT)).catch(() => ''), receiptSchema)
  if (receipt?.source !== source) return undefined
  const files = receipt.files.map(
    ({ path, sha256 }): ExportedFile => ({ path: join(folder, path), sha256, status: 'unchanged' }),
  )
  for (const { path, sha256 } of files) if ((await existingSha256(path)) !== sha256) return undefined
  return files
}

async function stage(
  context: Context,
  config: Config,
  request: StagingRequest,
  upgrade: UpgradeStatus,
): Promise<ExportResult> {
  const { home, platforms, binary, force } = request
  if (upgrade.image !== 'ready' && isStaged(context, home, upgrade.name)) {
    const bin = join(cosmovisorFolder(context, home, upgrade.name), 'bin')
    context.log.warn(`cosmovisor will run what is in ${bin}, which may be of another version; check it`)
  }
  const reference = readyImage(upgrade)
  context.log.info(`The ${upgradeLabel(upgrade)} needs ${versionLine(upgrade)}.`)
  for (const note of upgrade.notes) context.log.warn(note)

  const folder = cosmovisorFolder(context, home, upgrade.name)
  const image = await openImage(context, { ...config, registries: request.registries.map(parseRegistry) }, reference)
  const source = JSON.stringify([image.digest, onePlatform(platforms), binary, context.env.DAEMON_NAME])
  const unchanged = await stagedBefore(folder, source)
  if (unchanged) return { schema: 1, image: image.name, digest: image.digest, files: unchanged }

  const target = { kind: 'cosmovisor', home, upgrade: upgrade.name } as const
  const result = await exportOpenImage(image, { image: reference, target, platforms, binary, force })
  const files = result.files.map(({ path, sha256 }) => ({ path: relative(folder, path), sha256 }))
  await writeWhole(join(folder, RECEIPT), `${JSON.stringify({ source, files })}\n`).catch((error) =>
    context.log.debug(`could not write ${RECEIPT}: ${messageOf(error)}`),
  )
  return result
}

/** Stages for cosmovisor the upgrade that the recipe's network has scheduled, if any. It may run again at any time. */
export async function stageScheduled(context: Context, config: Config, asked: StagingRequest): Promise<ExportResult> {
  const registry = asked.registries[0] ?? config.registries[0]
  if (registry === undefined) {
    const fix = 'give --registry, or set registries in the config'
    throw new ChainbakeError('usage', `there is no registry to export from; ${fix}`)
  }
  const request = { ...asked, registries: [registry] }
  const upgrade = await scheduledUpgrade(context, config, request)
  const result = upgrade && (await stage(context, config, request, upgrade))
  await refuseMissedUpgrade(context, request.home)
  return result ?? { schema: 1, image: null, digest: null, files: [] }
}
