import { createHash } from 'node:crypto'
import { imageScripts } from '../../../../src/model/dockerfile/scripts.js'
import { imageTarget, OUTPUTS } from '../../../../src/pipeline/build/targets.js'

const sha256 = (text) => createHash('sha256').update(text).digest('hex')
const section = (title, lines) => `## ${title}\n${lines.join('\n')}\n`

/** All that BuildKit is given to rebuild a spec's image. Scripts and labels are long, so their hashes stand for them. */
export function outputFor(spec, more = {}) {
  const job = { spec, platforms: ['linux/arm64'], source: 'git', context: '.', scriptsFromContext: true, ...more }
  const { 'dockerfile-inline': dockerfile = '', labels, ...target } = imageTarget(job)
  const hashes = (texts) => Object.entries(texts).map(([name, text]) => `${sha256(text)} ${name}`)
  return [
    section('Exporters', [
      OUTPUTS.layout(spec, 'out'),
      OUTPUTS.push(spec, ['example.org/node'], { ociArtifact: true }),
    ]),
    section('Target', [JSON.stringify(target)]),
    section('Labels', hashes(labels)),
    section('Scripts', hashes(imageScripts(spec))),
    section('Dockerfile', [dockerfile.trimEnd()]),
  ].join('\n')
}
