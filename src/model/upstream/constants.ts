const LINKER_FLAG = /-X[ \t=]+\\?["']?([^\s"'=]{1,300}\.\w{1,100})=/g
/** What a binary says about itself, and the database, which a flavour chooses. Only the last name tells. */
const DESCRIPTIVE = [
  /\.(app|binary|build|client|git|server)?_?(name|version|commit|revision|branch|date|time|hash|sha|tags?)+$/i,
  /\.(\w+SemVer|DBBackend)$/,
]

/** Whether an `-X` variable only describes the binary. Any other may change what the node does. */
export function isDescriptive(variable: string): boolean {
  return DESCRIPTIVE.some((pattern) => pattern.test(variable))
}

export function linkerVariablesIn(text: string): string[] {
  return [...new Set([...text.matchAll(LINKER_FLAG)].map(([, name = '']) => name))]
}

/**
 * The `-X` constants in a Makefile's text that are not among `known`. This only matters when the Makefile cannot be
 * observed. A name may start with make's variables, and is then compared by its end.
 */
export function unsetConstantsIn(makefile: string, known: string[]): string[] {
  const isKnown = (name: string) => {
    if (!name.includes('$')) return known.includes(name)
    const end = name.replace(/^.*[)}]/, '')
    return known.some((each) => each.endsWith(end))
  }
  const names = linkerVariablesIn(makefile.replace(/#.*/g, ''))
  return names.filter((name) => !isDescriptive(name) && !isKnown(name))
}

export function unsetConstantsMessage(version: string, names: string[]): string {
  const cause = `the Makefile of ${version} passes -X ${names.join(', ')}, and this build does not`
  return `${cause}; add each to [build.linker.variables], with its value, or as false if it is not needed`
}
