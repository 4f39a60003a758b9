import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from '@jest/globals'

/** The folders of src, lowest first. Code imports from its own layer and those below it. */
const LAYERS = ['core', 'model', 'adapters', 'pipeline', 'commands', 'front-ends']

const root = new URL('../../', import.meta.url)
const read = (path) => readFileSync(new URL(path, root), 'utf8')
const layerOf = (path) => path.split('/')[0]
/** Such as `pipeline/plan`. The core has no folders. */
const folderOf = (path) => posix.dirname(path).split('/', 2).join('/')

const sources = readdirSync(new URL('src', root), { recursive: true })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({ path, folder: folderOf(path), text: read(`src/${path}`) }))

const imports = sources.flatMap(({ path, folder, text }) =>
  [...text.matchAll(/(?:^(?:import|export|\}) (?:[^'\n]* )?from |\bimport\(|^import )'([^']+)'/gm)].map(([, name]) => ({
    folder,
    name,
    target: name.startsWith('.') ? folderOf(posix.join(posix.dirname(path), name)) : undefined,
    shown: `${path} imports ${name}`,
  })),
)
const crossings = imports.filter(({ folder, target }) => target && target !== folder)
const rankOf = (folder) => LAYERS.indexOf(layerOf(folder))
const shown = (list) => list.map((entry) => entry.shown)

test('all TypeScript is in a layer', () => {
  expect([...new Set(sources.map(({ path }) => layerOf(path)))].sort()).toEqual(LAYERS.toSorted())
})

test('no import points to a higher layer, or to a front end, except where the CLI starts the daemon', () => {
  expect(crossings.length).toBeGreaterThan(100)
  const upwards = ({ folder, target }) => rankOf(target) > rankOf(folder) || layerOf(target) === 'front-ends'
  expect(shown(crossings.filter(upwards))).toEqual(['front-ends/cli/commands/serve.ts imports ../../daemon/main.js'])
})

test('no folders import one another, even by way of others', () => {
  const reachedFrom = (start) => {
    const reached = new Set([start])
    for (const folder of reached) for (const each of crossings) if (each.folder === folder) reached.add(each.target)
    return reached
  }
  const reach = new Map(sources.map(({ folder }) => [folder]))
  for (const folder of reach.keys()) reach.set(folder, reachedFrom(folder))
  expect(shown(crossings.filter(({ folder, target }) => reach.get(target).has(folder)))).toEqual([])
})

test("only the front ends touch the process's state, the command line and the runner", () => {
  const inner = ({ folder }) => layerOf(folder) !== 'front-ends'
  const touching = sources
    .filter(inner)
    .filter(({ text }) => /\bprocess\.(env|cwd|argv|exit|std)|\bconsole\.\w+\(/.test(text))
  expect(touching.map(({ path }) => path)).toEqual([])
  expect(shown(imports.filter(inner).filter(({ name }) => /^(commander|@actions\/core)$/.test(name)))).toEqual([])
})

test('every package that src imports is declared', () => {
  const declared = Object.keys(JSON.parse(read('package.json')).devDependencies)
  const isDeclared = (name) => declared.some((each) => `${name}/`.startsWith(`${each}/`))
  const foreign = imports.filter(({ name, target }) => !target && !name.startsWith('node:'))
  expect(shown(foreign.filter(({ name }) => !isDeclared(name)))).toEqual([])
})

test('one type name means one thing', () => {
  const written = sources.filter(({ path }) => !path.includes('/generated/'))
  const names = written.flatMap(({ text }) => text.match(/(?<=^(export )?(interface|type|class) )\w+/gm) ?? [])
  expect(names.length).toBeGreaterThan(100)
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([])
})

test('the unit tests have the folders of src', () => {
  const tests = readdirSync(new URL('__tests__/unit', root), { recursive: true })
  const folders = tests.filter((path) => path.endsWith('.test.js')).map(folderOf)
  const known = ['.', 'docs', 'build-scripts', ...sources.map(({ folder }) => folder)]
  expect(folders.filter((folder) => !known.includes(folder))).toEqual([])
})
