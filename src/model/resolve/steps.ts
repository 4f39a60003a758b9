import { PLATFORMS } from '../../core/platform.js'
import type { BuildSpec } from '../formats/spec.js'
import { conditionPlatform, meetsCondition } from '../recipe/dimensions.js'
import type { Tables } from '../recipe/recipe.js'
import type { SpecInputs } from './inputs.js'
import { joinText } from './scope.js'

export type PreBuildStep = NonNullable<Tables['pre_build']>[number]

/** The `[[pre_build]]` steps for these flavours. One that depends on the platform decides in the build. */
export function activeSteps({ tables, flavours }: SpecInputs): PreBuildStep[] {
  return (tables.pre_build ?? []).filter(
    ({ condition }) => !condition || meetsCondition(flavours, condition) || conditionPlatform(condition),
  )
}

export function stepSpec({ scope }: SpecInputs, step: PreBuildStep): BuildSpec['preBuild'][number] {
  const { instruction, source = '', dest = '' } = step
  if (instruction === 'ENV') return { instruction, name: step.name ?? '', value: scope.text(step.value ?? '') }
  if (instruction === 'COPY') return { instruction, source: scope.text(source), dest: scope.text(dest) }
  if (instruction === 'ADD')
    return { instruction, source: scope.text(source), dest: scope.text(dest), sha256: step.sha256 }

  const command = scope.script(step.command ?? source)
  const platform = conditionPlatform(step.condition ?? '')
  if (!platform) return { instruction, command }
  const guard = ['[ ', { variable: 'HOST_ARCH' }, ` = ${PLATFORMS[platform].machine} ] || exit 0\n`]
  return { instruction, command: joinText([guard, command]) }
}
