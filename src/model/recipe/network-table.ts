import * as z from 'zod'
import { checked } from './fields.js'

const MAX_ENDPOINTS = 20
const EXAMPLE = { chain_id: 'tide-1', rest: ['https://rest.example.org'] }

export function endpointFault(text: string): string | undefined {
  const url = URL.parse(text)
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    return "expected the URL of a node's REST API, such as https://rest.example.org or http://127.0.0.1:1317"
  }
  return url.username || url.password ? 'a login in the URL is not supported; use an endpoint without one' : undefined
}

const endpoints = () =>
  z
    .array(checked(endpointFault))
    .min(1, 'name at least one endpoint')
    .max(MAX_ENDPOINTS, `name at most ${MAX_ENDPOINTS} endpoints`)

export const networkTable = () =>
  z
    .strictObject({
      chain_id: z
        .string()
        .min(1)
        .meta({ description: "The chain's id.", example: 'tide-1', exampleNeeds: { network: { rest: EXAMPLE.rest } } }),
      rest: endpoints().meta({
        description: "URLs of nodes' REST APIs, tried in order.",
        example: EXAMPLE.rest,
        exampleNeeds: { network: { chain_id: EXAMPLE.chain_id } },
      }),
      upgrades: z
        .record(z.string(), z.string().min(1))
        .optional()
        .meta({
          description: 'The git tag of an upgrade, by its name. It wins over what the proposal says.',
          byDefault: 'none',
          example: { Aurora: 'v5.0.2' },
          exampleNeeds: { network: EXAMPLE },
        }),
      warn_hours: z
        .number()
        .positive()
        .optional()
        .meta({
          description: 'Warn when an upgrade is this many hours away and its image is not ready.',
          byDefault: '`24`',
          example: 48,
          exampleNeeds: { network: EXAMPLE },
        }),
    })
    .describe('The network whose upgrades are followed.')
