import * as z from 'zod'
import { ChainbakeError } from '../../core/errors.js'
import type { UpgradePlan } from '../../model/network/upgrade-tag.js'
import { optionalText, timeSchema, upgradePlanSchema } from './replies.js'
import { NodeRefusal, type RestApi } from './rest.js'

const STATUSES = {
  voting: { number: '2', name: 'PROPOSAL_STATUS_VOTING_PERIOD' },
  passed: { number: '3', name: 'PROPOSAL_STATUS_PASSED' },
}
/** Small, because a proposal may hold a contract's code. */
const PAGE_SIZE = 10
const MAX_VOTING_PAGES = 50
/** The scheduled plan's proposal is among the last that passed. */
const MAX_PASSED_PAGES = 5
const MAX_NESTING = 3
/** The SDK's and IBC's messages and legacy contents that schedule an upgrade. */
const UPGRADE_TYPE = /\.(Msg(IBC)?SoftwareUpgrade|(Software)?UpgradeProposal)$/
const NOT_IMPLEMENTED = 501

const messageSchema = z.object({
  '@type': optionalText,
  title: optionalText,
  description: optionalText,
  plan: upgradePlanSchema.optional().catch(undefined),
  /** Of MsgExecLegacyContent. */
  content: z.unknown().optional(),
  /** Of authz's MsgExec. */
  msgs: z.array(z.unknown()).catch([]),
})

const proposalId = z.coerce
  .string()
  .regex(/^\d{1,20}$/)
  .optional()
  .catch(undefined)

/** gov v1 has `id` and `messages`; v1beta1 has `proposal_id` and `content`. */
const proposalSchema = z.object({
  id: proposalId,
  proposal_id: proposalId,
  status: optionalText,
  title: optionalText,
  summary: optionalText,
  metadata: optionalText,
  messages: z.array(z.unknown()).catch([]),
  content: z.unknown().optional(),
  voting_end_time: timeSchema.optional().catch(undefined),
})

const pageSchema = z.object({
  proposals: z.array(proposalSchema),
  pagination: z.object({ next_key: z.string().nullish() }).nullish(),
})

export interface ProposedUpgrade extends UpgradePlan {
  proposal?: string
  /** In milliseconds. */
  votingEnds?: number
}

function plansIn(value: unknown, depth = 0): UpgradePlan[] {
  const message = messageSchema.safeParse(value).data
  if (!message || depth > MAX_NESTING) return []
  const { plan, title, description, content, msgs } = message
  if (plan && UPGRADE_TYPE.test(message['@type'])) return [{ ...plan, text: `${title}\n${description}` }]
  return [content, ...msgs].flatMap((inner) => plansIn(inner, depth + 1))
}

function upgradesIn(proposal: z.infer<typeof proposalSchema>): ProposedUpgrade[] {
  const { title, summary, metadata, messages, content } = proposal
  const plans = [content, ...messages].flatMap((message) => plansIn(message))
  // Each plan replaces the one before it.
  return plans.slice(-1).map((plan) => ({
    ...plan,
    text: [title, summary, metadata, plan.text].join('\n'),
    proposal: proposal.id ?? proposal.proposal_id,
    votingEnds: proposal.voting_end_time,
  }))
}

/** The upgrades of each page, newest first. */
async function* pages(api: RestApi, version: string, status: keyof typeof STATUSES): AsyncIterable<ProposedUpgrade[]> {
  const { number, name } = STATUSES[status]
  const query: Record<string, string> = {
    proposal_status: number,
    'pagination.limit': String(PAGE_SIZE),
    'pagination.reverse': 'true',
  }
  for (;;) {
    const { proposals, pagination } = await api.get(`cosmos/gov/${version}/proposals`, pageSchema, { query })
    yield proposals.filter((proposal) => proposal.status === name || proposal.status === '').flatMap(upgradesIn)
    if (!pagination?.next_key) return
    query['pagination.key'] = pagination.next_key
  }
}

/**
 * SDK 0.45 has only v1beta1, which on later ones fails for a proposal without exactly one message. Undefined when the
 * chain has neither, as when it votes in a contract.
 */
async function withGov<T>(read: (version: string) => Promise<T>): Promise<T | undefined> {
  let failure: NodeRefusal | undefined
  for (const version of ['v1', 'v1beta1']) {
    try {
      return await read(version)
    } catch (error) {
      if (!(error instanceof NodeRefusal)) throw error
      if (error.status !== NOT_IMPLEMENTED) failure ??= error
    }
  }
  if (failure) throw failure
  return undefined
}

export function readUpgradesInVoting(api: RestApi): Promise<ProposedUpgrade[] | undefined> {
  return withGov(async (version) => {
    const read: ProposedUpgrade[][] = []
    for await (const page of pages(api, version, 'voting')) {
      read.push(page)
      if (read.length < MAX_VOTING_PAGES) continue
      throw new ChainbakeError('source', `${api.host} lists ${MAX_VOTING_PAGES} or more pages of proposals in voting`)
    }
    return read.flat()
  })
}

/** The plan alone lacks the proposal's text, which may be all that names the version. */
export function findPassedProposal(api: RestApi, plan: UpgradePlan): Promise<ProposedUpgrade | undefined> {
  const isSame = ({ name, height, info }: UpgradePlan) =>
    name === plan.name && height === plan.height && info === plan.info
  return withGov(async (version) => {
    let count = 0
    for await (const page of pages(api, version, 'passed')) {
      count++
      const found = page.find(isSame)
      if (found || count >= MAX_PASSED_PAGES) return found
    }
    return undefined
  })
}
