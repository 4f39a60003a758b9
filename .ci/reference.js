// The reference pages of the command line and the Action.
import { code, fenced, page, table } from './markdown.js'

/** What `--help` prints below the options, which commander gives away only by writing it. */
function afterwordOf(command) {
  let text = ''
  command.configureOutput({ writeOut: (written) => (text += written) }).outputHelp()
  const [notes, examples] = text.slice(command.helpInformation().length).split(/^Examples?:\n/m)
  if (!examples) throw new Error(`the help of "${command.name()}" has no example; add one with addHelpText`)
  return [notes.trim() || [], fenced('sh', examples.replace(/^ {2}/gm, '').trim())]
}

function commandSection(command, sharedFlags) {
  const help = command.createHelp()
  const options = help.visibleOptions(command).filter(({ long }) => !sharedFlags.includes(long))
  const rows = [
    ...help.visibleArguments(command).map((each) => [code(each.name()), help.argumentDescription(each)]),
    ...options.map((each) => [code(each.flags), help.optionDescription(each)]),
  ]
  return [
    `## ${command.name()}`,
    `${code(help.commandUsage(command))}: ${command.description()}.`,
    table(['Argument or flag', 'Meaning'], rows),
    ...afterwordOf(command),
  ]
}

export function cliPage(program, exitMeanings) {
  return page('src/front-ends/cli', [
    '# The command line',
    program.commands.map((command) => `[${command.name()}](#${command.name()})`).join(' · '),
    'Results go to stdout, and progress and errors to stderr. Every command takes `--help`, and `--verbose` to show each ' +
      'program that it runs. Colour and a changing progress line appear only in a terminal; `NO_COLOR` turns the colour ' +
      'off. Secrets come from the environment or [`.env`](../getting-started.md#secrets-in-env).',
    '## Exit codes',
    table(['Code', 'Meaning'], exitMeanings),
    'A run that goes on past several failures exits with the highest of their codes.',
    program.commands.map((command) => commandSection(command, ['--help', '--verbose'])),
  ])
}

function inputsTable(inputs) {
  const shown = (value) => (value === undefined || value === '' ? '' : code(value))
  const rows = Object.entries(inputs).map(([name, input]) => [code(name), shown(input.default), input.description])
  return table(['Input', 'Default', 'Meaning'], rows)
}

function meaningsTable(heading, entries) {
  const rows = Object.entries(entries).map(([name, { description = '' }]) => [code(name), description])
  return table([heading, 'Meaning'], rows)
}

export function actionPage(action, workflow) {
  return page('action.yml and workflows-templates/chainbake.yml', [
    '# The Action and the reusable workflow',
    '[Workflows](../workflows.md) shows both in use. A failed step exits with [the code of the CLI](cli.md#exit-codes).',
    '## The Action',
    `${action.description} It runs on ${code(action.runs.using)}, and no input is required.`,
    inputsTable(action.inputs),
    meaningsTable('Output', action.outputs),
    '## The reusable workflow',
    '`chainbake init` writes it to `.github/workflows/chainbake.yml`. It runs plan, a matrix of legs and merge.',
    inputsTable(workflow.inputs),
    meaningsTable('Output', workflow.outputs),
    'Every secret is optional.',
    meaningsTable('Secret', workflow.secrets),
  ])
}
