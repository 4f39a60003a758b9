// A node's REST API as SDK 0.45, 0.46, 0.47 and 0.53 serve it. The replies are written from their protos, with the
// gateway's settings: original field names, defaults included, 64-bit numbers as strings.
import { serve } from '../../servers.js'

const NO_TIME = '0001-01-01T00:00:00Z'
const STATUS_NAMES = { 2: 'PROPOSAL_STATUS_VOTING_PERIOD', 3: 'PROPOSAL_STATUS_PASSED', 4: 'PROPOSAL_STATUS_REJECTED' }
const AUTHORITY = 'cosmos10d07y265gmmuvt4z0w9aw880jnsr700j6zn9kn'
const HOUR_MS = 3_600_000

export const HEIGHT = 1_000_000

const timestamp = (ms) => new Date(ms).toISOString().replace('Z', '123456Z')
const failure = (status, code, message) => ({ status, body: { code, message, details: [] } })
const planOf = ({ name, height, info = '' }) => ({
  name,
  time: NO_TIME,
  height: String(height),
  info,
  upgraded_client_state: null,
})

function contentOf({ plan, title = '', text = '' }) {
  if (!plan) return { '@type': '/cosmos.gov.v1beta1.TextProposal', title, description: text }
  return { '@type': '/cosmos.upgrade.v1beta1.SoftwareUpgradeProposal', title, description: text, plan: planOf(plan) }
}

function messagesOf(proposal) {
  if (proposal.messages) return proposal.messages
  if (proposal.legacy) {
    return [{ '@type': '/cosmos.gov.v1.MsgExecLegacyContent', content: contentOf(proposal), authority: AUTHORITY }]
  }
  if (!proposal.plan) return []
  return [{ '@type': '/cosmos.upgrade.v1beta1.MsgSoftwareUpgrade', authority: AUTHORITY, plan: planOf(proposal.plan) }]
}

function proposalOf(sdk, api, proposal) {
  const { id, status = 2, title = '', text = '', votingEnds = Date.now() + HOUR_MS } = proposal
  const common = { status: STATUS_NAMES[status], total_deposit: [], voting_end_time: timestamp(votingEnds) }
  if (api === 'v1beta1') return { proposal_id: String(id), content: contentOf(proposal), ...common }
  const v1 = { id: String(id), messages: messagesOf(proposal), ...common }
  if (sdk === '0.46') return { ...v1, metadata: proposal.legacy ? '' : JSON.stringify({ title, summary: text }) }
  return { ...v1, metadata: 'ipfs://CID', title, summary: text, proposer: AUTHORITY }
}

function proposalsPage(chain, api, query) {
  if (chain.gov === false || (api === 'v1' && chain.sdk === '0.45')) return failure(501, 12, 'Not Implemented')
  const numbered = chain.proposals.map((proposal, index) => ({ id: index + 1, status: 2, ...proposal }))
  const matching = numbered.filter(({ status }) => String(status) === query.get('proposal_status'))
  if (query.get('pagination.reverse') === 'true') matching.reverse()
  // A key is base64, and so may hold "+" and "/".
  const keyOf = ({ id }) => Buffer.of(0xfb, 0xef, 0xff, id >> 8, id & 255).toString('base64')
  const key = query.get('pagination.key')
  const start = key ? matching.findIndex((proposal) => keyOf(proposal) === key) : 0
  if (start < 0) return failure(400, 3, 'illegal base64 data')
  const end = start + Number(query.get('pagination.limit') ?? 100)
  const page = matching.slice(start, end)
  if (api === 'v1beta1' && chain.sdk !== '0.45' && page.some((proposal) => messagesOf(proposal).length !== 1)) {
    return failure(500, 2, "can't convert a gov/v1 Proposal to gov/v1beta1 Proposal")
  }
  const pagination = { next_key: matching[end] ? keyOf(matching[end]) : null, total: '0' }
  return { body: { proposals: page.map((proposal) => proposalOf(chain.sdk, api, proposal)), pagination } }
}

function blockAt(chain, name) {
  const height = name === 'latest' ? chain.height : Number(name)
  if (height > chain.height) return failure(400, 3, 'requested block height is bigger then the chain length')
  if (height < chain.earliest) return failure(500, 2, `height ${height} is not available`)
  const time = timestamp(chain.latestTime - (chain.height - height) * chain.blockMs)
  const block = { header: { chain_id: chain.id, height: String(height), time }, data: { txs: [] } }
  return { body: { block_id: { hash: '' }, block, ...(chain.sdk >= '0.47' && { sdk_block: block }) } }
}

function replyTo(chain, { pathname, searchParams }) {
  const path = pathname.slice(pathname.indexOf('/cosmos/'))
  const [, gov] = /^\/cosmos\/gov\/(v1|v1beta1)\/proposals$/.exec(path) ?? []
  const [, block] = /^\/cosmos\/base\/tendermint\/v1beta1\/blocks\/(\w+)$/.exec(path) ?? []
  if (gov) return proposalsPage(chain, gov, searchParams)
  if (block) return blockAt(chain, block)
  if (path === '/cosmos/base/tendermint/v1beta1/syncing') return { body: { syncing: chain.syncing } }
  if (path === '/cosmos/upgrade/v1beta1/current_plan') return { body: { plan: chain.plan ? planOf(chain.plan) : null } }
  if (path !== '/cosmos/base/tendermint/v1beta1/node_info') return failure(501, 12, 'Not Implemented')
  const application_version = {
    name: 'tide',
    app_name: 'noded',
    version: chain.version,
    git_commit: chain.commit,
    build_tags: 'netgo,ledger',
    go_version: 'go version go1.25.7 linux/amd64',
    build_deps: [],
    cosmos_sdk_version: `v${chain.sdk}.4`,
    ...chain.build,
  }
  return { body: { default_node_info: { network: chain.id, version: '0.38.17' }, application_version } }
}

/**
 * `chain` holds the settings, and may be changed later. A proposal is `{plan, title, text, status, legacy, messages}`.
 * `chain.intercept(request, response)` may answer in the node's place, and then gives true.
 */
export async function startNode(settings = {}) {
  const chain = {
    id: 'tide-1',
    sdk: '0.53',
    version: 'v4.1.0',
    commit: '',
    height: HEIGHT,
    earliest: 1,
    latestTime: Date.now(),
    blockMs: 6000,
    syncing: false,
    proposals: [],
    ...settings,
  }
  const server = await serve((request, response) => {
    if (chain.intercept?.(request, response)) return
    const { status = 200, body } = replyTo(chain, new URL(request.url, 'http://node'))
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
  })
  return { ...server, chain }
}

export const networkOf = (...nodes) =>
  `[network]\nchain_id = "tide-1"\nrest = ${JSON.stringify(nodes.map(({ url }) => url))}\n`

/** An `intercept` that answers some paths with an error. */
export const refusing = (part, status) => (request, response) =>
  request.url.includes(part) && response.writeHead(status).end()
