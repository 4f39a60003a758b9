import type { BuildSpec } from '../formats/spec.js'
import type { Script } from './builder-step.js'
import { pattern, quote, word } from './shell.js'

/** Copies all that the image needs to /out. It runs in the compile step, as some of it lies in the cache mounts. */
export function collect(spec: BuildSpec, outputFolder: string): Script {
  return {
    texts: [
      ...spec.binaries.flatMap(({ path }) => (path === undefined ? [] : [path])),
      ...spec.files.flatMap(({ source, dest }) => [source, dest]),
    ],
    lines: [
      ...spec.binaries.map(
        ({ name, path }) =>
          `collect_binary ${name} ${path === undefined ? `${outputFolder}/${quote(name)}` : pattern(path)}`,
      ),
      ...spec.files.map(({ source, dest }) => `collect_files ${word(dest)} ${pattern(source)}`),
    ],
  }
}
