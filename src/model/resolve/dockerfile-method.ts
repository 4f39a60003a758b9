import { posix } from 'node:path'
import type { Method } from '../formats/spec.js'
import type { SpecInputs } from './inputs.js'
import { textTable } from './runtime.js'

export function dockerfileMethodOf(inputs: SpecInputs): Method<'dockerfile'> {
  const { path, context = inputs.directory, target, args } = inputs.tables.dockerfile ?? {}
  return {
    kind: 'dockerfile',
    path: posix.normalize(path ?? posix.join(context, 'Dockerfile')),
    context: posix.normalize(context),
    target,
    args: textTable(inputs, args),
  }
}
