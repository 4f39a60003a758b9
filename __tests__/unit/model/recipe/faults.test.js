import { expect, test } from '@jest/globals'
import { configJsonSchema } from '../../../../src/model/config/schema.js'
import { parseRecipe } from '../../../../src/model/recipe/load.js'
import { recipeJsonSchema } from '../../../../src/model/recipe/schema.js'
import { recipeWith } from '../resolve/resolving.js'

const NETWORK = '[flavours]\navailable.network = ["main", "test"]\ndefault.network = "main"\n'

test('faults of keys and across keys come together, in the order of the file', () => {
  const toml =
    'tpye = "rust"\nplatforms = []\n[labels]\na = "{{comit}}"\n[[pre_build]]\ncondition = "statc"\ncommand = "x"'
  expect(() => recipeWith(toml)).toThrow(
    expect.objectContaining({
      kind: 'recipe',
      problems: [
        { file: 'acme.toml', line: 4, key: 'header.tpye', message: 'unknown key; did you mean "type"?' },
        { file: 'acme.toml', line: 5, key: 'header.platforms', message: 'unknown key; it belongs in [build]' },
        {
          file: 'acme.toml',
          line: 7,
          key: 'labels.a',
          message: 'there is no variable {{comit}}; did you mean "COMMIT"?',
        },
        expect.objectContaining({ line: 9, message: 'no flavour has the value "statc"; did you mean "static"?' }),
      ],
    }),
  )
})

test.each(['[99999]', '[{ port = 99999 }]', '[{}]'])('a fault inside the list %s hides no other', (ports) => {
  expect(() => recipeWith(`[labels]\na = "{{comit}}"\n[expose]\nports = ${ports}`)).toThrow(
    /labels\.a.*\n.*expose\.ports/,
  )
})

test.each([
  ['name = “Acme”', /:4: not valid TOML: .*curly quotes/],
  ['name = Acme', /:4: not valid TOML: .*in "quotes"/],
  ['```', /remove the ``` lines/],
  ['type = "go"', /"go" is not allowed; use one of golang, rust/],
  ['include_patterns = "v[0-9*"', /include_patterns: .*unmatched/],
  ['exclude_patterns = ["^v1$"]', /is a regular expression/],
  ['[meta]\nschema_version = 2', /upgrade chainbake/],
  ['[meta]\nmin_dockermint_version = "9.0.0"', /min_dockermint_version: expected a version/],
  ['[build]\ngo = 1.20', /build.go: expected text in quotes, but found 1.2/],
  ['[build]\ndirectory = "../x"', /inside the repository/],
  ['[build]\ntags = ["a,b"]', /list each tag separately/],
  ['[build]\ncommand = "go list -f {{.Dir}}"', /are not a variable; write \{\{name\}\}, or/],
  ['[build.path]\npaht = "x"', /build.path.paht: unknown key; did you mean "path"/],
  ['[build.linker]\nrequired = ["main.X"]', /"main.X" is not in \[build.linker.variables\]/],
  ['[build.linker.flags]\nstatik = ""', /statik: unknown key/],
  ['[build.env]\nTOKEN = "{{GH_PAT}}"', /:5: build.env.TOKEN: \{\{GH_PAT\}\} is a secret/],
  ['[scrapper]\nenv = ["{{HOME}}"]', /only \{\{GH_USER\}\} and \{\{GH_PAT\}\}/],
  ['[variables]\na = "{{b}}"\nb = { shell = "echo {{a}}" }', /in terms of itself/],
  ['[variables]\nCOMMIT = "x"', /chainbake sets this variable/],
  ['[variables]\na = { shel = "x" }', /variables.a.shel: unknown key; did you mean "shell"/],
  [
    '[variables]\na = { shell = "x" }\nb = "{{a}}"\n[builder]\ninstall = "{{b}}"',
    /builder.install: \{\{b\}\} comes from a shell/,
  ],
  ['[image]\ntag = "a:{{HOST_ARCH}}"', /differs by platform/],
  ['[image]\ntag = "a:{{COMMIT}}"', /is read from the source/],
  ['[copy]\n"/a/{{nope}}" = { dest = "/b" }', /no variable \{\{nope\}\}/],
  ['[copy]\n"/a" = { dest = "/b", type = "entrypiont" }', /did you mean "entrypoint"/],
  ['[copy]\n"/a" = { dset = "/b" }', /copy."\/a".dset: unknown key; did you mean "dest"/],
  ['[copy.dynamc]\n"/a" = { dest = "/b" }', /did you mean "dynamic"/],
  ['[copy.dynamic]\n"/a" = { dset = "/b" }', /copy.dynamic."\/a".dset: unknown key; did you mean "dest"/],
  ['[flavours.default]\ndb_backend = "pebble"', /did you mean "pebbledb"/],
  ['[flavours.default]\nnetwork = "main"', /"network" is not in \[flavours.available\]/],
  ['[flavours.default]\narchitecture = "riscv64"', /add it to build.platforms/],
  ['[flavours.available]\nnetwork = ["main"]', /has no default/],
  ['[flavours.available]\nrunning_env = ["wolfi"]', /add it to \[flavours.images\]/],
  ['[flavours.available]\nrunning_user = ["bob"]', /add \[user.bob\]/],
  ['[[flavours.incompatible]]\nrule = "r"\nwhen = { binary_type = "static" }', /either `requires` or/],
  ['[[flavours.incompatible]]\nrule = "r"\naction = "deny"\nwhen = { db = "x" }', /"db" is not in/],
  [`${NETWORK}[profiles.network.main]\ndenom = "u"`, /denom has no value for test/],
  [`${NETWORK}[profiles.network.mian]`, /did you mean "main"/],
  ['[[pre_build]]\ninstruction = "ADD"\nsource = "x"', /ADD needs `dest`/],
  ['[[pre_build]]\ncommand = "x"\ndest = "y"', /dest: has no meaning for RUN/],
  ['[rust]\ngo = true', /no effect unless header.type is "rust"/],
  ['[build]\nflags = ["-tags", "x"]', /build.flags: chainbake's own -tags would replace this; use build.tags/],
  ['[build.env]\nGOFLAGS = "-mod=mod -ldflags=-s"', /GOFLAGS: chainbake's own -ldflags/],
  ['[build.env]\nBUILD_TAGS = "x"', /BUILD_TAGS: has no effect without build.command/],
  ['type = "custom"', /needs build.command/],
  ['type = "download"\n[download]\nurl = "https://a.io/b"', /needs its checksum/],
  ['type = "download"\n[download]\nurl = "https://a.io/b"\nsha256.amd64 = "abc"', /64 hexadecimal digits/],
  ['[expose]\nports = [70000]', /ports\[0\]: must be at most 65535/],
  ['[[binaries]]\nname = "a"\n[[binaries]]\nname = "a"', /:7: binaries\[1\].name: a is listed twice/],
  ['[[overrides]]\nversions = "old"', /not a version range/],
  [
    '[[overrides]]\nversions = "<2"\n[overrides.labels]\na = "{{b}}"',
    /:7: overrides\[0\].labels.a: there is no variable/,
  ],
  ['[flavours]\n[flavors]', /join the two/],
])('%j is refused', (toml, message) => {
  expect(() => recipeWith(toml)).toThrow(message)
})

test('a value of the wrong type hides no other fault, and causes none', () => {
  const toml = '[build]\ngo = 1.20\n[variables]\nlimit = 1.5\n[labels]\na = "{{limit}}"\nb = "{{nope}}"'
  expect(() => recipeWith(toml)).toThrow(/^.*:5: build.go: .*\n.*:7: variables.limit: .*\n.*:10: labels.b: .*$/)
})

test('missing keys are named', () => {
  expect(() => parseRecipe('[header]\nname = "x"', 'a.toml')).toThrow(
    /a.toml:1: header.repo: is missing.*\n.*binary_name: is missing/,
  )
  expect(() => parseRecipe('', 'a.toml')).toThrow('a.toml: header: is missing; add it as a table')
})

test('a message about syntax never quotes the file', () => {
  expect(() => recipeWith('token = ghp_canary')).toThrow(/^(?!.*canary)/s)
})

test.each([
  ['recipe', recipeJsonSchema],
  ['config', configJsonSchema],
])("every key in the %s's JSON Schema has a description", (_, schemaOf) => {
  const described = (node) =>
    Object.entries(typeof node === 'object' && node ? node : {}).flatMap(([key, value]) => [
      ...(key === 'properties'
        ? Object.entries(value).map(([name, { description }]) => [name, Boolean(description)])
        : []),
      ...described(value),
    ])
  const keys = described(schemaOf())
  expect(keys.length).toBeGreaterThan(40)
  expect(keys.filter(([, has]) => !has)).toEqual([])
})
