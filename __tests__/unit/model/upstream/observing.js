import { observationOf } from '../../../../src/model/upstream/observe.js'
import { goMod, resolved, SDK } from '../resolve/resolving.js'

export const NODE = [`${SDK} v0.53.0`, 'github.com/cometbft/cometbft v0.38.21']

/** What the observing stage writes for runs of make, each `{target, calls, code, log, skipped}`. */
export function recorded(runs) {
  const files = {}
  for (const [number, { target = 'install', calls = [], code = 0, log = '', skipped = '', status }] of runs.entries()) {
    Object.assign(files, { [`${number}/target`]: target, [`${number}/code`]: `${code}\n`, [`${number}/log`]: log })
    Object.assign(files, { [`${number}/skipped`]: skipped, [`${number}/status`]: status })
    files[`${number}/calls`] = calls.map((_, index) => `call.${index}\n`).join('')
    for (const [index, call] of calls.entries()) {
      const { directory = '/workspace', env = [], args } = Array.isArray(call) ? { args: call } : call
      files[`${number}/call.${index}`] = [directory, ...env, '--', ...args, ''].join('\0')
    }
  }
  return files
}

/** Resolves a recipe against a node with a Makefile, and gives the compile that follows from what was `written`. */
export async function observed(written, { recipe = '', platform = 'linux/amd64', files, ...options } = {}) {
  const source = { 'go.mod': goMod(options.requires ?? NODE), Makefile: '', ...files }
  const { spec } = await resolved(recipe, { ...options, files: source })
  const report = { ...written, goreleaser: source['.goreleaser.yml'] }
  const result = observationOf({ spec, method: spec.method, settings: spec.method.upstream }, platform, report)
  const [compile] = result.observation.binaries
  const linked = Object.fromEntries(compile.linkerVariables.map(({ name, value }) => [name, value]))
  return { ...compile, ...result, cgo: result.observation.cgo, linked, check: result.checks[0], spec }
}

/** The same, for one call of `make install`. */
export const observedCall = (call, options) => observed(recorded([{ calls: [call] }]), options)
