import { rememberUnsigned } from '../../adapters/state/unsigned.js'
import type { Context } from '../../core/context.js'
import type { Config } from '../../model/config/schema.js'
import type { Outcome } from '../../model/formats/outcome.js'
import { runLink } from './message.js'
import { levelOf, notify } from './notify.js'
import { lateSignatureText } from './wording.js'

/** Remembers which images wait for a signature, and says when one no longer does. Another failure is not sent again. */
export async function reportSignatures(
  context: Context,
  { config, outcome, stateFolder }: { config: Config; outcome: Outcome; stateFolder?: string },
): Promise<void> {
  await rememberUnsigned(context, stateFolder, outcome)
  const ended = (outcome.lateSignatures ?? []).filter(({ status }) => status !== 'unsigned')
  if (ended.length === 0 || levelOf(config) === 'none') return
  const entries = ended.map((late) => `${late.status === 'signed' ? '✅' : '⚠️'} ${late.tag} ${lateSignatureText(late)}`)
  await notify(context, { title: 'chainbake: signatures of earlier images', entries, link: runLink(context.env) })
}
