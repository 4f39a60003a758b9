import type { Command } from 'commander'

/** Whether these words are all flags of the command, each with its value if it takes one. */
function areFlagsOf(command: Command, words: string[]): boolean {
  let expectsValue = false
  for (const word of words) {
    if (expectsValue) {
      expectsValue = false
      continue
    }
    const [name] = word.split('=', 1)
    const option = command.options.find(({ long, short }) => name === long || name === short)
    if (!option) return false
    expectsValue = option.required && name === word
  }
  return !expectsValue
}

/** Moves a command's flags behind its name, where commander expects them: `--config a plan` is `plan --config a`. */
export function withCommandFirst(program: Command, args: string[]): string[] {
  for (const [index, word] of args.entries()) {
    const command = program.commands.find((each) => each.name() === word)
    const before = args.slice(0, index)
    // A flag's value can also be a command's name, as in `--ref build plan`.
    if (command && areFlagsOf(command, before)) return [word, ...before, ...args.slice(index + 1)]
  }
  return args
}
