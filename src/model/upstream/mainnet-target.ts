const NAMES = ['mainnet', 'install-mainnet', 'install_mainnet', 'build-mainnet', 'build_mainnet']

/** The target that a Makefile's text has for the main network. Its default may then be for a local one. */
export function mainnetTargetIn(makefile: string): string | undefined {
  const rules = makefile.matchAll(/^(\w[\w -]*):(?![:=]*=)/gm)
  const targets = [...rules].flatMap(([, names = '']) => names.split(' '))
  return NAMES.find((name) => targets.includes(name))
}
