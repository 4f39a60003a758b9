import { printable } from '../../core/printable.js'
import { type Audit, type Finding, findingsOf } from './audit.js'

const STATUS_WIDTH = 'unverified'.length

/** A message quotes the image, which must not be able to add a line of its own to the report. */
const oneLine = (text: string) => text.replace(/\s+/g, ' ')

function findingLine({ status, message }: Finding): string {
  const label = status === 'wrong' ? 'WRONG' : status
  return `  ${label.padEnd(STATUS_WIDTH)}  ${oneLine(message)}`
}

function conclusion(audit: Audit): string {
  const faults = findingsOf(audit).filter(({ status }) => status === 'wrong').length
  if (faults === 0) return 'Nothing was found wrong.'
  return faults === 1 ? '1 thing is wrong.' : `${faults} things are wrong.`
}

export function auditText(audit: Audit): string {
  const lines = [`${audit.image} is ${audit.digest}`]
  for (const { platform, digest, findings, sbomFile } of audit.platforms) {
    lines.push('', `${oneLine(platform)}  ${digest}`, ...findings.map(findingLine))
    if (sbomFile) lines.push(`  Its SBOM is in ${sbomFile}`)
  }
  if (audit.findings.length > 0) lines.push('', 'The whole image', ...audit.findings.map(findingLine))
  const publisher = audit.signedBy
    ? `A workflow of ${audit.signedBy} published it.`
    : 'This does not prove who published it. A signature that passes --signed-by OWNER/REPO does.'
  lines.push('', conclusion(audit), publisher)
  return printable(lines.join('\n'))
}
