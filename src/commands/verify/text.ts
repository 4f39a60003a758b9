import { formatReference, withDigest } from '../../adapters/registry/reference.js'
import { printable } from '../../core/printable.js'
import { type Audit, type Finding, findingsOf } from './audit.js'

const STATUS_WIDTH = 'unverified'.length

/** A message quotes the image, which must not be able to add a line of its own to the report. */
const oneLine = (text: string) => text.replace(/\s+/g, ' ')

function findingLine({ status, message }: Finding): string {
  return `  ${(status === 'wrong' ? 'WRONG' : status).padEnd(STATUS_WIDTH)}  ${oneLine(message)}`
}

export function auditText(audit: Audit): string {
  const faults = findingsOf(audit).filter(({ status }) => status === 'wrong').length
  const lines = [
    `${audit.image} is ${audit.digest}`,
    ...audit.platforms.flatMap(({ platform, digest, findings, sbomFile }) => [
      '',
      `${oneLine(platform)}  ${digest}`,
      ...findings.map(findingLine),
      ...(sbomFile ? [`  Its SBOM is in ${sbomFile}`] : []),
    ]),
    ...(audit.findings.length > 0 ? ['', 'The whole image', ...audit.findings.map(findingLine)] : []),
    '',
    faults === 0 ? 'Nothing was found wrong.' : `${faults} ${faults === 1 ? 'thing is' : 'things are'} wrong.`,
    'This does not prove who published it. For an image signed on GitHub, this does:',
    `  gh attestation verify oci://${formatReference(withDigest(audit.image, audit.digest))} --repo OWNER/REPO`,
  ]
  return printable(lines.join('\n'))
}
