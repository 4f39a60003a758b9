import * as z from 'zod'
import { messageOf, problemsError } from '../../core/errors.js'

/** What the Cosmos chain registry says of a chain. */
export interface RegisteredChain {
  id?: string | undefined
  name?: string | undefined
  repo: string
  binary?: string | undefined
  /** As written, such as `$HOME/.gaia`. */
  home?: string | undefined
  /** The version that the chain runs. It may be stale. */
  version?: string | undefined
  chainId?: string | undefined
  /** The addresses of its public REST APIs. */
  rest: string[]
}

const text = z.string().trim().min(1).optional().catch(undefined)

const chainSchema = z
  .object({
    chain_name: text,
    pretty_name: text,
    daemon_name: text,
    node_home: text,
    chain_id: text,
    apis: z
      .object({ rest: z.array(z.object({ address: text }).catch({})) })
      .optional()
      .catch(undefined),
    codebase: z.object({ git_repo: text, recommended_version: text, tag: text }).optional().catch(undefined),
  })
  .catch({})

/** The registry's npm package has the same keys in camel case. */
function snakeCased(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value
  const snake = (key: string) => key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`)
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [snake(key), inner]))
}

export function parseChainJson(json: string, file: string): RegisteredChain {
  let data: unknown
  try {
    data = JSON.parse(json, snakeCased)
  } catch (error) {
    const message = `this is not JSON (${messageOf(error)}); give a chain.json, a git URL or a folder`
    throw problemsError('usage', [{ file, message }])
  }
  const { chain_name, pretty_name, daemon_name, node_home, chain_id, apis, codebase } = chainSchema.parse(data)
  if (!codebase?.git_repo) {
    const message = "the file names no repository; give the chain's git URL instead"
    throw problemsError('usage', [{ file, key: 'codebase.git_repo', message }])
  }
  return {
    id: chain_name,
    name: pretty_name,
    repo: codebase.git_repo,
    binary: daemon_name,
    home: node_home,
    version: codebase.tag ?? codebase.recommended_version,
    chainId: chain_id,
    rest: apis?.rest.flatMap(({ address }) => address ?? []) ?? [],
  }
}
