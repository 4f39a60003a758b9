import { existsSync } from 'node:fs'
import { posix } from 'node:path'
import { describe, expect, test } from '@jest/globals'
import { parse } from 'yaml'
import { createProgram } from '../../../src/front-ends/cli/program.js'
import { at, blocksOf, commandsOf, PAGES, proseOf, spansOf, textAt } from './pages.js'

/** As GitHub makes them: a repeated heading gets a number. */
function anchorsOf(text) {
  const slugs = [...proseOf(text).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  )
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length
    return earlier > 0 ? `${slug}-${earlier}` : slug
  })
}

function brokenLinks(text, page) {
  const prose = proseOf(text).replace(/`[^`]*`/g, '')
  const links = [...prose.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)/gm)].map((match) => match[1] ?? match[2])
  return links.filter((link) => {
    if (/^[a-z]+:/.test(link)) return false
    const [file, anchor] = link.split('#')
    const path = file ? posix.join(posix.dirname(page), file) : page
    return !existsSync(at(path)) || (anchor !== undefined && !anchorsOf(textAt(path)).includes(anchor))
  })
}

const program = createProgram({})

/** The commands and flags that the CLI lacks. A word such as `COMMAND` or `…` stands for any command. */
function unknownWords(text) {
  const lines = [...commandsOf(text).map((words) => words.join(' ')), ...spansOf(text)]
  const calls = lines.flatMap((line) => line.split(/\s(?:&&|\|+|>)\s|;\s|\$\(/))
  return calls.flatMap((call) => {
    const words = /^\s*(?:\w+=\S* )*(?:npx )?chainbake\s+(.*)/s.exec(call)?.[1].split(/\s+/) ?? []
    const name = words.find((word) => !word.startsWith('-'))
    const command = program.commands.find((each) => each.name() === name)
    if (!command && /^[a-z]/.test(name ?? '') && name !== 'help') return name
    const known = ['--help', ...(command ?? program).options.map(({ long }) => long)]
    return words.flatMap((word) => /^--[\w-]+/.exec(word) ?? []).filter((flag) => !known.includes(flag))
  })
}

const ACTION_INPUTS = parse(textAt('action.yml')).inputs
const WORKFLOW_INPUTS = parse(textAt('workflows-templates/chainbake.yml')).on.workflow_call.inputs

function unknownInputs(text) {
  function* within(node) {
    if (typeof node !== 'object' || node === null) return
    if (/chainbake/.test(node.uses)) {
      const inputs = /\.yml(@|$)/.test(node.uses) ? WORKFLOW_INPUTS : ACTION_INPUTS
      yield* Object.keys(node.with ?? {}).filter((name) => !(name in inputs))
    }
    for (const inner of Object.values(node)) yield* within(inner)
  }
  return blocksOf(text, 'ya?ml').flatMap((block) => [...within(parse(block))])
}

describe.each(PAGES)('%s', (page) => {
  const text = textAt(page)
  test('links only to files and headings that exist', () => expect(brokenLinks(text, page)).toEqual([]))
  test('names only commands and flags that exist', () => expect(unknownWords(text)).toEqual([]))
  test('gives the Action and the workflow only inputs that exist', () => expect(unknownInputs(text)).toEqual([]))
})

test('each of those checks finds its fault', () => {
  const text = [
    '[a](gone.md) [b](running.md#gone) [c](running.md#docker) `chainbake bake` `chainbake plan --json`',
    '```sh\ncd x && A=b chainbake build gaia \\\n  --push | tee --append log\n```',
    '```yaml\n- uses: OWNER/chainbake@v1\n  with: { leg: a, push: true }',
    '- uses: ./.github/workflows/chainbake.yml\n  with: { leg: a }\n```',
  ].join('\n')
  expect(brokenLinks(text, 'docs/example.md')).toEqual(['gone.md', 'running.md#gone'])
  expect(unknownWords(text)).toEqual(['--push', 'bake'])
  expect(unknownInputs(text)).toEqual(['push', 'leg'])
})
