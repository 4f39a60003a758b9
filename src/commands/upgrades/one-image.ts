import { ChainbakeError } from '../../core/errors.js'
import type { UpgradeStatus } from '../../model/formats/network.js'
import { upgradeLabel, versionLine } from '../../pipeline/report/upgrades-text.js'

/** The image that a node is to run at this upgrade. No flavour is guessed: another database can erase a node's data. */
export function oneImageOf(upgrade: UpgradeStatus): string {
  const { version, reference, otherReferences, imageReason } = upgrade
  const subject = `cannot name the image of the ${upgradeLabel(upgrade)}`
  if (version === null) throw new ChainbakeError('recipe', `${subject}: ${versionLine(upgrade)}`)
  if (reference === null)
    throw new ChainbakeError('usage', `${subject}: ${imageReason}; check --registry and --flavour`)
  if (!otherReferences) return reference
  const all = [reference, ...otherReferences].join(', ')
  throw new ChainbakeError('usage', `${subject}: it has several flavours (${all}); choose one with --flavour`)
}
