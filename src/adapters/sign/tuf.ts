import { readFile, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { canonicalize } from '@tufjs/canonical-json'
import { BaseFetcher, Updater } from 'tuf-js'
import { DownloadHTTPError } from 'tuf-js/dist/error.js'
import * as z from 'zod'
import type { Context } from '../../core/context.js'
import { request } from '../../core/http.js'
import { parseJson } from '../../core/json.js'
import { withTemporaryFolder } from '../../core/temporary.js'
import { digestOf } from '../registry/manifest.js'

const MAX_ROOT_BYTES = 512_000

/** A repository of The Update Framework, and one of its roots. Each later root must be signed by the one before. */
export interface TufRepository {
  url: string
  rootVersion: number
  /** Of the root's `signed` part, as canonical JSON. */
  rootDigest: string
}

const rootSchema = z.looseObject({ signed: z.record(z.string(), z.unknown()) })

/** Gives the library our proxy settings, time limits, retries and cancellation. */
class ContextFetcher extends BaseFetcher {
  private readonly context: Context

  constructor(context: Context) {
    super()
    this.context = context
  }

  override async fetch(url: string): Promise<NodeJS.ReadableStream> {
    const { status, body } = await request(this.context, url, { kind: 'other' })
    // The library takes a 404 of this class to mean that there is no later root.
    if (status !== 200) throw new DownloadHTTPError(`${url} answered HTTP ${status}`, status)
    return Readable.from([body])
  }
}

async function pinnedRoot(fetcher: ContextFetcher, { url, rootVersion, rootDigest }: TufRepository): Promise<string> {
  const name = `${rootVersion}.root.json`
  const root = parseJson(await fetcher.downloadBytes(`${url}/${name}`, MAX_ROOT_BYTES), rootSchema)
  const digest = root && digestOf(Buffer.from(canonicalize(root.signed)))
  if (digest !== rootDigest) throw new Error(`its ${name} is not the one that chainbake trusts`)
  return JSON.stringify(root)
}

/** Downloads the current version of a file, and checks its signatures and their expiry. */
export function downloadTufTarget(context: Context, repository: TufRepository, name: string): Promise<string> {
  return withTemporaryFolder(context, async (folder) => {
    const fetcher = new ContextFetcher(context)
    await writeFile(join(folder, 'root.json'), await pinnedRoot(fetcher, repository))
    const updater = new Updater({
      metadataDir: folder,
      metadataBaseUrl: repository.url,
      targetBaseUrl: `${repository.url}/targets`,
      fetcher,
    })
    const target = await updater.getTargetInfo(name)
    if (!target) throw new Error(`it has no ${name}`)
    return readFile(await updater.downloadTarget(target, join(folder, 'target')), 'utf8')
  })
}
