// The chain that is built, as chainbake knows it and as a hand-written workflow does.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { repoRoot } from '../lab/index.js'

const WASMVM = 'https://github.com/CosmWasm/wasmvm/releases/download/v3.0.8/libwasmvm_muslc.x86_64.a'
const LINKER_FLAGS = [
  "-w -s -linkmode=external -extldflags '-L$OUT -Wl,-z,muldefs -static -lm'",
  '-X github.com/cosmos/cosmos-sdk/version.Version=$VERSION',
]

export const SAMPLE = {
  id: 'samplechain',
  repo: 'https://github.com/samples/samplechain',
  recipe: readFileSync(join(repoRoot, '__tests__/demo/recipes/samplechain.toml'), 'utf8'),
  refs: { first: 'v1.0.0', next: 'v1.1.0', bumped: 'v1.2.0' },
  moduleFiles: ['go.mod', 'go.sum', 'stubs/go-getter/go.mod'],
  /** A shell line. It reads VERSION, and leaves its result in the folder OUT. */
  compile: [
    `curl -fsSL --output-dir "$OUT" -O ${WASMVM}`,
    `go build -trimpath -tags netgo,osusergo,muslc -ldflags "${LINKER_FLAGS.join(' ')}" -o "$OUT/sampled" ./cmd/sampled`,
    'rm "$OUT"/*.a',
  ].join(' && '),
  /** The last stage. The stage or context `out` is that folder. */
  runtime: 'FROM alpine:3.23\nCOPY --from=out sampled /usr/bin/\nUSER 10000:10000\nENTRYPOINT ["sampled"]\n',
}
