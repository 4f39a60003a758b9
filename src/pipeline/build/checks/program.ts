import { PLATFORM_NAMES, PLATFORMS, type Platform } from '../../../core/platform.js'
import type { BuildSpec } from '../../../model/formats/spec.js'
import { failed, passed, type Verdict } from './report.js'

/** Whether the image holds a program for this platform at `path`, with all that it needs to start. */
export function programVerdict(spec: BuildSpec, platform: Platform, path: string, facts: string): Verdict {
  const all = (name: string) =>
    facts.split('\n').flatMap((line) => (line.startsWith(`${name} `) ? line.slice(name.length + 1) : []))
  const [[found], [machine], [loader], [shebang]] = [all('path'), all('machine'), all('loader'), all('shebang')]
  const missing = [...new Set(all('missing'))].map((name) => JSON.stringify(name)).join(', ')
  if (found === undefined) return failed(`the image has no ${path}`)
  if (all('executable').length === 0) return failed(`${found} is not executable`)
  if (machine === undefined) {
    if (shebang === undefined) return failed(`${found} is neither an ELF binary nor a script that starts with #!`)
    return missing
      ? failed(`the interpreter of ${found} is not in the image: ${missing}`)
      : passed(`a script for ${shebang.trim()}`)
  }
  if (Number(machine) !== PLATFORMS[platform].elfMachine) {
    const actual = PLATFORM_NAMES.find((name) => PLATFORMS[name].elfMachine === Number(machine))
    return failed(
      `${found} is built for ${actual ?? `ELF machine ${machine}`}, not ${platform}; the build ignores the target`,
    )
  }
  const isOurs = spec.binaries.some(({ dest }) => dest === path)
  if (loader !== undefined && isOurs && spec.linkage === 'static') {
    return failed(
      `${found} should be static, but needs the loader ${loader}; link it statically or use binary_type=dynamic`,
    )
  }
  if (missing) return failed(`${found} needs what the image lacks: ${missing}`)
  return passed(
    `${PLATFORMS[platform].machine}, ${loader === undefined ? 'static' : 'dynamic, with its loader and libraries'}`,
  )
}
