import { expect, test } from '@jest/globals'
import { readWorkTree } from '../../../../src/adapters/git/work-tree.js'
import { demandedVariables, outputNameOf } from '../../../../src/commands/new/makefile.js'
import { readMakefile } from '../../../../src/model/source/makefile.js'
import { folderWith } from '../../folders.js'

const MAIN = { folder: 'cmd/tided', importPath: 'example.org/tide/cmd/tided' }
const makefileOf = async (Makefile) => readMakefile(await readWorkTree(folderWith({ Makefile })), '.')

test.each([
  ['build:\n\tgo build -o out/tide ./cmd/tided\n', 'tide'],
  ['\uFEFFbuild:\r\n\tgo build \\\r\n\t\t-o out/tide ./cmd/tided\r\n', 'tide'],
  ['build:\n\tgo build -o out/tide ./cmd/tided\ninstall:\n\tgo install ./cmd/tided\n', 'tided'],
  ['build:\n\tgo build -o out/tided-linux-amd64 ./cmd/tided\n', undefined],
  ['A = $(A)$(A)\ninclude Makefile\nbuild: build\n\tgo build -o $(A) ./cmd/tided\n', undefined],
])('%j names the binary %s', async (text, name) => {
  expect(outputNameOf(await makefileOf(text), MAIN)).toBe(name)
})

test('a variable is demanded by the else branch that follows its values', async () => {
  const text =
    'ifeq ($(ENV),kaon)\n$(info Kaon)\nD := t\nelse ifeq (${ENV},"mainnet")\nD := u\nelse\n$(error No)\nendif\n'
  expect(demandedVariables(await makefileOf(text))).toEqual([
    { name: 'ENV', where: 'Makefile:7', values: ['kaon', 'mainnet'] },
  ])
})
