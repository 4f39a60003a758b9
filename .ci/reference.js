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

/** The reference explains a flag once if this many commands describe it in the same words. */
const SHARED_FROM = 3

function flagsOf(command) {
  const help = command.createHelp()
  const options = help.visibleOptions(command).filter(({ long }) => !['--help', '--verbose'].includes(long))
  return options.map((option) => ({ name: option.long, row: [code(option.flags), help.optionDescription(option)] }))
}

const isSameFlag = (one, other) => one.row.join() === other.row.join()

function sharedFlagsOf(commands) {
  const all = commands.flatMap(flagsOf)
  return all.filter((flag) => {
    const uses = all.filter((other) => isSameFlag(flag, other))
    return uses[0] === flag && uses.length >= SHARED_FROM
  })
}

function commandSection(command, sharedFlags) {
  const help = command.createHelp()
  const flags = flagsOf(command)
  const shared = flags.filter((flag) => sharedFlags.some((other) => isSameFlag(flag, other)))
  const own = flags.filter((flag) => !shared.includes(flag))
  const rows = [
    ...help.visibleArguments(command).map((each) => [code(each.name()), help.argumentDescription(each)]),
    ...own.map(({ row }) => row),
  ]
  const sharedNames = shared.map(({ name }) => code(name)).join(', ')
  return [
    `## ${command.name()}`,
    `${code(help.commandUsage(command))}: ${command.description()}.`,
    table(['Argument or flag', 'Meaning'], rows),
    sharedNames ? `[Shared flags](#shared-flags): ${sharedNames}.` : [],
    ...afterwordOf(command),
  ]
}

export function cliPage(program, exitMeanings) {
  const sharedFlags = sharedFlagsOf(program.commands)
  const sharedRows = sharedFlags.map(({ row }) => row)
  return page('src/front-ends/cli', [
    '# The command line',
    program.commands.map((command) => `[${command.name()}](#${command.name()})`).join(' · '),
    'Results go to stdout, and progress and errors to stderr. Every command takes `--help`, and `--verbose` to show each ' +
      'program that it runs. Colour and a changing progress line appear only in a terminal; `NO_COLOR` turns the colour ' +
      'off. Secrets come from the environment or [`.env`](../config.md#secrets-in-env).',
    '## Exit codes',
    table(['Code', 'Meaning'], exitMeanings),
    'A run with several failures exits with the highest of their codes.',
    '## Shared flags',
    table(['Flag', 'Meaning'], sharedRows),
    program.commands.map((command) => commandSection(command, sharedFlags)),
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

/** An input that the workflow only passes on to the Action is explained once, with the Action. */
function workflowInputs(action, workflow) {
  const inputs = Object.entries(workflow.inputs)
  const passedOn = inputs.filter(([name, input]) => name in action.inputs && (input.default ?? '') === '')
  const others = inputs.filter((entry) => !passedOn.includes(entry))
  const names = passedOn.map(([name]) => code(name)).join(', ')
  return [`It takes the Action's ${names}, and these:`, inputsTable(Object.fromEntries(others))]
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
    workflowInputs(action, workflow),
    meaningsTable('Output', workflow.outputs),
    'Every secret is optional.',
    meaningsTable('Secret', workflow.secrets),
  ])
}
