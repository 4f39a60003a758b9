import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from '@jest/globals'
import { lab, publishRelease, runImage, unpackImage } from '../../lab/index.js'
import { project } from '../project.js'

const notes = publishRelease('samples/minichain-notes', 'v2.0.0', {
  'x86_64.txt': 'for Intel',
  'aarch64.txt': 'for Arm',
})

const recipe = `
[meta]
schema_version = 1
min_dockermint_version = "0.1.0"

[header]
name = "Mini"
repo = "https://github.com/samples/minichain"
type = "golang"
binary_name = "minid"
include_patterns = "v2.0.*"
exclude_patterns = "*-rc*"

[flavours.available]
architecture = ["x86_64", "aarch64"]
db_backend = ["goleveldb", "pebbledb"]
binary_type = ["dynamic", "static"]
running_env = ["alpine3.23", "bookworm", "distroless"]
running_user = ["root", "dockermint"]
build_tags = ["netgo", "ledger", "muslc"]
network = ["main", "test"]

[flavours.default]
architecture = "{{HOST_ARCH}}"
db_backend = "goleveldb"
binary_type = "dynamic"
running_env = "bookworm"
running_user = "dockermint"
build_tags = ["netgo", "muslc"]
network = "main"

[[flavours.incompatible]]
rule = "the test network has no Pebble"
when = { network = "test", db_backend = "pebbledb" }
action = "deny"

[profiles.network.main]
denom = "umain"
[profiles.network.test]
denom = "utest"

[scrapper]
image = "golang:1.19-bookworm"
install = "echo scrapper > /installed"
env = ["{{GH_USER}}", "{{GH_PAT}}"]
method = "try-authenticated-clone"
directory = "{{repository_path}}"

[variables]
repo_commit = { shell = "git log -1 --format='%H'" }
repo_version = { shell = "git describe --exact-match" }
hash_version = { shell = "go list -m github.com/cespare/xxhash/v2 | sed 's:.* ::'" }

[builder.install]
alpine = "false"
bookworm = "echo builder >> /installed"

[[pre_build]]
condition = "test"
instruction = "ADD"
source = "${notes.replace('v2.0.0', '{{repo_version}}')}/{{HOST_ARCH}}.txt"
dest = "/notes-{{repo_version}}.txt"

[[pre_build]]
condition = "main"
instruction = "RUN"
command = "false"

[build.env]
CGO_ENABLED = "1"

[build.linker.flags]
dynamic = "-w -s -extldflags '-z noexecstack'"
static = "-linkmode=external -w -s -extldflags '-Wl,-z,muldefs -static'"

[build.linker.variables]
"github.com/cosmos/cosmos-sdk/version.Version" = "{{repo_version}}"
"github.com/cosmos/cosmos-sdk/version.Commit" = "{{repo_commit}}"
"github.com/cosmos/cosmos-sdk/version.BuildTags" = "{{BUILD_TAGS_COMMA_SEP}}"
"github.com/samples/minichain/params.Denom" = "{{denom}}"

[build.path]
path = "{{repository_path}}/cmd/minid"

[user.dockermint]
username = "dockermint"
uid = 10001
gid = 10002

[copy]
"/go/bin/minid" = { dest = "/usr/bin/{{binary_name}}", type = "entrypoint" }
"/installed" = { dest = "/lib/installed", type = "dyn-library" }

[copy.test]
"/notes-{{repo_version}}.txt" = { dest = "/etc/notes/{{repo_version}}", type = "dyn-library" }

[expose]
ports = [{ port = 26656, description = "P2P" }]

[labels]
"org.opencontainers.image.created" = "{{CREATION_TIMESTAMP}}"
"hash" = "{{hash_version}} on {{HOST_ARCH}}"

[image]
tag = "mini-{{network}}:{{SEMVER_TAG}}-{{running_env}}"
`

test("a recipe with every one of Dockermint's tables builds, with the tag's Go in an older builder", async () => {
  const { publish, registry } = project(recipe)
  const [image] = (await publish(['--flavour', 'network=test', '--platform', 'arm64'])).images
  const tag = `${registry}/mini-test:v2.0.0-bookworm`
  expect(image.tags[0]).toBe(tag)

  const { rootfs, config } = await unpackImage(tag, 'linux/arm64')
  expect(config).toMatchObject({
    User: '10001:10002',
    Entrypoint: ['/usr/bin/minid'],
    ExposedPorts: { '26656/tcp': {} },
    Labels: { hash: 'v2.3.0 on aarch64' },
  })
  expect(readFileSync(join(rootfs, 'etc/notes/v2.0.0'), 'utf8')).toBe('for Arm')
  expect(readFileSync(join(rootfs, 'usr/lib/installed'), 'utf8')).toBe('scrapper\nbuilder\n')
  expect(readFileSync(join(rootfs, 'etc/passwd'), 'utf8')).toMatch(/^dockermint:x:10001:10002:/m)

  const { stdout } = await runImage(tag, 'linux/arm64', ['version', '--long'])
  expect(stdout).toContain(`commit: ${image.commit}`)
  expect(stdout).toContain(`go${lab.goVersion}`)
  expect((await runImage(tag, 'linux/arm64', ['info'])).stdout).toContain('utest')
})
