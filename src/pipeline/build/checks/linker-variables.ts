import { checkedVariablesOf } from '../../../model/dockerfile/traits.js'
import type { CheckResult } from '../../../model/formats/record.js'
import type { BuildSpec } from '../../../model/formats/spec.js'
import { type CheckReport, passed } from './report.js'

export function linkerVariableResults(spec: BuildSpec, report: CheckReport): CheckResult[] {
  const findings = (report.linker ?? '').split('\n')
  return checkedVariablesOf(spec).map(({ name, ifMissing }, index) => {
    if (findings[index] === 'found') return { name: `-X ${name}`, ...passed('the code declares it') }
    const detail =
      findings[index] === 'unused'
        ? "its value is not in the binary; the recipe's command must pass $LDFLAGS to go build"
        : 'the code has no such variable, so Go ignored it; correct its path in build.linker.variables'
    return { name: `-X ${name}`, status: ifMissing === 'fail' ? 'failed' : 'warning', detail }
  })
}
