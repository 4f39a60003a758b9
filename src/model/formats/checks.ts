import * as z from 'zod'
import { imageName, script, text } from './spec-fields.js'

/** The main binary must succeed with `args`, and print each of `expect` as a whole word. */
const run = z.object({
  args: z.array(z.string()),
  expect: z.array(text),
  /** For a program whose arguments are unknown: it need only start, and end by itself without a crash. */
  anyStatus: z.boolean().optional(),
  /** If set, the program's own `version` command may answer instead. It should print this, unless this is empty. */
  ownVersion: z.string().optional(),
})
export type RunCheckSpec = z.infer<typeof run>

/**
 * A check that the recipe did not ask for fails only on a sure fault. If the program lacks the commands for it, an
 * `expected` one is reported as not proven, and an `if-found` one is left out.
 */
const DEFAULT_LEVELS = ['expected', 'if-found'] as const

/** Start a one-node chain and wait for blocks. */
const boot = z.object({
  /** Without it, the SDK's usual commands make the genesis. */
  setup: script.optional(),
  /** Without it, the node's own files tell. */
  denom: z.string().optional(),
  dbBackend: z.string(),
  timeoutSeconds: z.int(),
  /** Without it, the check must pass. */
  level: z.enum(DEFAULT_LEVELS).optional(),
})
export type BootCheckSpec = z.infer<typeof boot>

const contractLevel = z.enum(['required', ...DEFAULT_LEVELS, 'off'])
export type ContractLevel = z.infer<typeof contractLevel>

export const checksSchema = z.object({
  /** An image with a static busybox in /bin: the checks' shell, since the image under test may have none. */
  shellImage: imageName,
  run,
  /** Shell commands that must succeed in the image. */
  commands: z.array(script),
  boot: boot.optional(),
  /** Run a contract on the booted node. `off` is for a node that links wasmvm, so that its result says so. */
  contract: contractLevel.optional(),
})
