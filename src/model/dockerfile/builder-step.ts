import type { BuildSpec, Text } from '../formats/spec.js'
import { cacheMounts, openCarriedCache } from './caches.js'
import { runStep } from './instructions.js'
import { type DockerfileOptions, SECRET_IDS } from './options.js'
import { loadScript } from './scripts.js'
import { declarations, quote } from './shell.js'
import { privateModulesOf } from './traits.js'

const CREDENTIAL_MOUNTS = [
  `--mount=type=secret,id=${SECRET_IDS.netrc},target=/root/.netrc`,
  `--mount=type=secret,id=${SECRET_IDS.gitconfig},target=/root/.config/git/config`,
  `--mount=type=secret,id=${SECRET_IDS.knownHosts},target=/root/.ssh/known_hosts`,
  '--mount=type=ssh',
]

/** Shell lines, with the recipe texts that they mention and any mounts of their own. */
export interface Script {
  lines: string[]
  texts: Text[]
  mounts?: string[]
}

/** A step that may run the toolchain, and so has its caches and the credentials for private modules. */
export function builderStep(spec: BuildSpec, options: DockerfileOptions, title: string, script: Script): string {
  const patterns = privateModulesOf(spec)
  return runStep(
    title,
    [
      loadScript('library.sh'),
      ...openCarriedCache(spec, options),
      patterns.length > 0 ? `export GOPRIVATE=${quote(patterns.join(','))}` : '',
      ...declarations(spec, script.texts),
      ...script.lines,
    ],
    [...cacheMounts(spec, options), ...(patterns.length > 0 ? CREDENTIAL_MOUNTS : []), ...(script.mounts ?? [])],
  )
}
