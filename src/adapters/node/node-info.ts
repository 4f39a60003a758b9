import * as z from 'zod'
import { optionalText } from './replies.js'
import type { RestApi } from './rest.js'

const moduleSchema = z.object({ path: z.string(), version: optionalText, sum: optionalText })

const replySchema = z.object({
  default_node_info: z.object({ network: z.string() }),
  application_version: z.object({
    app_name: optionalText,
    version: optionalText,
    git_commit: optionalText,
    go_version: optionalText,
    build_tags: optionalText,
    build_deps: z.array(moduleSchema).nullish(),
  }),
})

/** What a node says of its own build. A text is empty when the build did not set it. */
export interface NodeInfo {
  chainId: string
  /** Its binary's name. */
  appName: string
  version: string
  commit: string
  /** Such as `go version go1.25.7 linux/amd64`. */
  go: string
  buildTags: string
  /** A replaced module has its original path and version here, and no sum. */
  modules: z.infer<typeof moduleSchema>[]
}

export async function readNodeInfo(api: RestApi): Promise<NodeInfo> {
  const reply = await api.get('cosmos/base/tendermint/v1beta1/node_info', replySchema)
  const build = reply.application_version
  return {
    chainId: reply.default_node_info.network,
    appName: build.app_name,
    version: build.version.trim(),
    commit: build.git_commit.trim().toLowerCase(),
    go: build.go_version,
    buildTags: build.build_tags,
    modules: build.build_deps ?? [],
  }
}
