import { ERROR_KINDS, type ErrorKind, EXIT_CODES } from '../../core/errors.js'

const MEANINGS: Record<ErrorKind, string> = {
  other: 'any other failure, a cancelled run, or files that init --check finds outdated',
  usage: 'a wrong flag, variable or config',
  recipe: 'a wrong recipe, or flavours that it does not allow',
  machine: 'this machine lacks something; see "chainbake doctor"',
  source: 'the source cannot be read, or has no such version',
  build: 'a build, a check of its image, or an audit failed',
  registry: 'a registry failed or refused',
}

export const EXIT_MEANINGS: [code: number, meaning: string][] = [
  [0, 'done, or nothing to do'],
  ...ERROR_KINDS.map((kind): [number, string] => [EXIT_CODES[kind], MEANINGS[kind]]),
]
