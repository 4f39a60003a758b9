import type { Command } from 'commander'
import { EXIT_CODES } from '../../../core/errors.js'
import { printable } from '../../../core/printable.js'
import { builderOption, configFrom, configOption } from '../config.js'
import { repeatable } from '../selection.js'
import { printJson, type Session } from '../session.js'

interface DoctorOptions {
  registry?: string[]
  builder?: string
  config?: string
  json?: boolean
}

export function registerDoctor(program: Command, session: Session): void {
  program
    .command('doctor')
    .description('check this machine and the permission to push, and say how to fix what is wrong')
    .option('--registry <host/prefix>', "try this instead of the config's; repeat it for several", repeatable)
    .addOption(builderOption())
    .addOption(configOption())
    .option('--json', 'print the findings as JSON')
    .addHelpText('after', '\nExample:\n  chainbake doctor --registry ghcr.io/my-org')
    .action(async (options: DoctorOptions) => {
      const { examine } = await import('../../../commands/doctor/doctor.js')
      const { diagnosisText } = await import('../../../commands/doctor/diagnosis.js')
      const { parseRequest } = await import('../../../pipeline/plan/request.js')
      const config = await configFrom(session.context, options)
      const asked = parseRequest({ registries: options.registry }).registries
      const findings = await examine(session.context, {
        ...config,
        registries: asked.length > 0 ? asked : config.registries,
      })
      const checks = findings.map((finding) => ({ ...finding, detail: printable(finding.detail) }))
      const ok = checks.every(({ status }) => status !== 'broken')
      if (options.json) printJson(session, { schema: 1, ok, checks })
      else session.print(checks.map(diagnosisText).join('\n'))
      if (!ok) session.exitWith(EXIT_CODES.machine)
    })
}
