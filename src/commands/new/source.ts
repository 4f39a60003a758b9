import { stat } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import type { Context } from '../../core/context.js'
import { ChainbakeError } from '../../core/errors.js'
import { request } from '../../core/http.js'
import { readTextFile } from '../../core/text-file.js'
import { normaliseRepo, type Repo } from '../../model/recipe/repo.js'
import { parseChainJson, type RegisteredChain } from './chain-json.js'

const MAX_JSON_BYTES = 4 * 1024 * 1024

async function download(context: Context, address: string): Promise<RegisteredChain> {
  // The address in a browser is for a web page, not for the file itself.
  const url = address.replace(/^https:\/\/github\.com\/([^/]+\/[^/]+)\/blob\//, 'https://raw.githubusercontent.com/$1/')
  const { status, body } = await request(context, url, { kind: 'source', maxBytes: MAX_JSON_BYTES })
  if (status !== 200) throw new ChainbakeError('source', `cannot read ${url}: HTTP ${status}; check the address`)
  return parseChainJson(new TextDecoder().decode(body), url)
}

/** A chain.json, by its path, its address or the chain registry's folder that holds it. */
async function registeredChain(context: Context, source: string): Promise<RegisteredChain | undefined> {
  if (/^https?:\/\/[^@?#]*\.json$/i.test(source)) return download(context, source)
  const statOf = (path: string) => stat(resolve(context.cwd, path)).catch(() => undefined)
  const isCode = (await statOf(join(source, 'go.mod'))) || (await statOf(join(source, 'Cargo.toml')))
  const inFolder = join(source, 'chain.json')
  const file = !isCode && (await statOf(inFolder)) ? inFolder : source
  const found = await statOf(file)
  const hasJsonName = /^[^:]*\.json$/i.test(file)
  if (!found?.isFile() && !hasJsonName) return undefined
  const options = { kind: 'usage', maxBytes: MAX_JSON_BYTES, shownAs: file } as const
  return parseChainJson(await readTextFile(resolve(context.cwd, file), options), file)
}

/** The repository that SOURCE names, itself or through the chain registry. */
export async function locateSource(context: Context, source: string): Promise<{ repo: Repo; chain?: RegisteredChain }> {
  const chain = await registeredChain(context, source)
  const repo = normaliseRepo(chain?.repo ?? source, context.cwd)
  if (repo.kind === 'folder' && !(await stat(repo.location).catch(() => undefined))?.isDirectory()) {
    throw new ChainbakeError('source', `${repo.location} is not a folder; give a git URL, a folder or a chain.json`)
  }
  return { repo, chain }
}
