import { spawnSync } from 'node:child_process'
import { describe, expect, test } from '@jest/globals'
import fc from 'fast-check'
import { declarations, scriptSource } from '../../../../src/model/dockerfile/shell.js'
import { quoteHoles } from '../../../../src/model/resolve/script/quoting.js'
import { resolved } from './resolving.js'
import { shellScripts, VARIABLE } from './shell-scripts.js'

const SHELLS = ['sh', 'bash']
const PIECES = [
  "'",
  '"',
  '`echo run`',
  '$(echo run)',
  '${HOME}',
  '\\',
  '\nEOF\n',
  '\t',
  '  ',
  '*',
  ';',
  ')',
  '}',
  '#',
  '…',
]
const awkward = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => `<${pieces.join('')}>`)

function run(shell, script, env = {}) {
  // With a socket as its input, bash would read ~/.bashrc.
  const options = { env: { PATH: process.env.PATH, ...env }, encoding: 'utf8', stdio: ['ignore', 'pipe', 'pipe'] }
  const { status, stdout, stderr } = spawnSync(shell, ['-e', '-c', script], options)
  return { status, stdout, stderr }
}

// What a script prints with a plain word in place of the variable shows where the value must appear.
test.each(SHELLS)('%s gives a variable its exact text in any script', (shell) => {
  const property = fc.property(shellScripts, awkward, (script, value) => {
    const plain = run(shell, script.replaceAll(VARIABLE, 'WORD'))
    fc.pre(plain.status === 0 && plain.stderr === '' && plain.stdout.includes('WORD'))
    const parts = script.split(VARIABLE).flatMap((text) => [{ variable: 'v' }, text])
    const quoted = scriptSource(quoteHoles(parts.slice(1), (message) => new Error(message)))
    expect(run(shell, quoted, { cb_v: value })).toEqual({ ...plain, stdout: plain.stdout.split('WORD').join(value) })
  })
  // Shrinking would start thousands of shells.
  fc.assert(property, { seed: 1, numRuns: 100, endOnFailure: true })
})

describe("in a recipe's command", () => {
  const specFor = async (command, value) => {
    const toml = `[variables]\nv = ${JSON.stringify(value)}\n[build]\ncommand = ${JSON.stringify(command)}\n`
    return (await resolved(toml)).spec
  }

  async function runCommand(shell, command, value) {
    const spec = await specFor(command, value)
    const script = [...declarations(spec, [spec.command]), scriptSource(spec.command)].join('\n')
    return run(shell, script, { TARGETARCH: 'arm64' })
  }

  const VALUE = 'a  $(echo b)*'
  test.each([
    ['cat <<EOF\narch={{TARGETARCH}}\nEOF', VALUE, 'arch=arm64\n'],
    ["cat <<'EOF'\narch={{TARGETARCH}} $HOME \\\nEOF", VALUE, 'arch=arm64 $HOME \\\n'],
    ['echo "$(basename "/x/{{v}}")"', VALUE, `${VALUE}\n`],
    ['sh -e <<\'EOF\'\necho "{{v}}" {{v}}\nEOF', VALUE, `${VALUE} ${VALUE}\n`],
    ["cat <<'EOF' | /bin/sh\necho {{v}}\nEOF", VALUE, `${VALUE}\n`],
    ["sh -s -- first <<'EOF'\necho $1 {{v}}\nEOF", VALUE, `first ${VALUE}\n`],
    ["sh -c cat <<'EOF'\necho {{v}}\nEOF", VALUE, `echo ${VALUE}\n`],
    ['file="*.go"; echo "${file#{{v}}}"', '*.g', 'o\n'],
    ['file=a.go; echo "${file#{{v}}}"', '*.g', 'a.go\n'],
    ['echo $(( {{v}} * 2 ))', '-4', '-8\n'],
    ['printf %s "\\{{v}}" \\{{v}}', VALUE, `\\${VALUE}${VALUE}`],
    ['out=/go/; echo "$out{{v}}"', 'node', '/go/node\n'],
    ['cat <<EOF\n{{v}}\necho run\nEOF', 'EOF', 'EOF\necho run\n'],
  ])('%j with %j', async (command, value, expected) => {
    for (const shell of SHELLS) {
      expect(await runCommand(shell, command, value)).toEqual({ status: 0, stdout: expected, stderr: '' })
    }
  })

  test.each([
    ["printf %s $'\\'{{v}}\\t'", VALUE, `'${VALUE}\t`],
    ['cat <<< {{v}}', VALUE, `${VALUE}\n`],
    ['text=x-y; echo "${text/-/{{v}}}"', '& /', 'x& /y\n'],
    ['text=abcd; echo "${text:{{v}}}"', ' 2', 'cd\n'],
    ['for ((i = 0; i << 1 < {{v}}; i++)); do echo $i; done', ' 3', '0\n1\n'],
    ['[[ {{v}} == "{{v}}" ]] && cat <(echo {{v}})', VALUE, `${VALUE}\n`],
  ])('%j, which needs bash', async (command, value, expected) => {
    expect(await runCommand('bash', command, value)).toEqual({ status: 0, stdout: expected, stderr: '' })
  })

  test.each(SHELLS)('%s stops at arithmetic on a value that is not a number, and does not run it', async (shell) => {
    const { status, stdout, stderr } = await runCommand(shell, 'echo $(({{v}}))\necho next', 'a[$(echo r""an >&2)]')
    expect(status).not.toBe(0)
    expect(stdout).toBe('')
    expect(stderr).not.toContain('ran')
  })

  test.each([
    ['echo ${{v}}', 'line 1 of the script, {{v}} comes directly after a $'],
    ['echo {{v}}\necho ${a{{TARGETARCH}}}', 'line 2 of the script, {{TARGETARCH}} is in the name of a shell variable'],
    ['cat <<{{v}}\n', 'in the word that ends a heredoc'],
    ['cat <<EOF\n{{v}}\n  EOF', 'after a heredoc (<<EOF) that is not closed'],
    ['echo "{{v}}', 'after a double quote that is not closed'],
    ["echo it's {{v}}", 'after a single quote that is not closed'],
    ['echo $(echo {{v}}', 'after a $( that is not closed'],
    ['echo "`echo \\"{{v}}\\"`"', 'write $(...) instead'],
    ['echo "${a:-\'{{v}}\'}"', 'in single quotes or after a backslash'],
    ['((cd /; ls) && echo {{v}})', 'write ( ( with a space'],
    ['echo \0 {{v}}', 'NUL character'],
  ])('%j is refused', async (command, message) => {
    const refusal = specFor(command, VALUE)
    await expect(refusal).rejects.toThrow(/^acme\.toml:7\b.*build\.command/)
    await expect(refusal).rejects.toThrow(message)
  })
})
