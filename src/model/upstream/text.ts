import type { BinaryCompile, Observation } from '../formats/upstream.js'
import { shownText } from './linker-words.js'

function compileLines({ name, from, package: main, tags, flags, linkerFlags, linkerVariables, env }: BinaryCompile) {
  return [
    `${name} (${main}), ${from === undefined ? 'not observed' : `from ${from}`}`,
    ...Object.entries(env).map(([key, value]) => `${key}=${value}`),
    ['-tags', tags.join(','), ...flags].join(' '),
    `-ldflags ${shownText(linkerFlags)}`,
    ...linkerVariables.map((variable) => `-X ${variable.name}=${shownText(variable.value)}`),
  ]
}

/** How the binaries were compiled, for people. */
export function observationText({ cgo, binaries }: Observation): string {
  return [...binaries.flatMap(compileLines), `CGO_ENABLED=${Number(cgo)}`].join('\n')
}
