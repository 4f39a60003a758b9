import { goMod, SDK, WASMVM } from './resolving.js'

/** A node's go.mod, cut down to the modules that a plan reads. */
function node(module, go, { sdk, comet, cometDb, cosmosDb, wasmvm }, replaces = []) {
  const requires = [
    `${SDK} ${sdk}`,
    `github.com/cometbft/cometbft ${comet}`,
    `github.com/cometbft/cometbft-db ${cometDb} // indirect`,
    `github.com/cosmos/cosmos-db ${cosmosDb}`,
    ...(wasmvm ? [`${WASMVM}/${wasmvm.slice(0, 2)} ${wasmvm}`] : []),
  ]
  return { 'go.mod': goMod(requires, { module, go, more: `replace (\n${replaces.join('\n')}\n)` }) }
}

const CURRENT_DB = { cometDb: 'v1.0.4', cosmosDb: 'v1.1.3' }
const TAGGED_DB = { cometDb: 'v0.14.1', cosmosDb: 'v1.1.1' }

// The Makefiles are invented. Each has only the targets and the habits that its recipe depends on.
const TAG = '$(shell git describe --tags)'
const BARE_TAG = `$(patsubst v%,%,${TAG})`
const sets = (variables) => Object.entries(variables).map(([name, value]) => `-X ${name}=${value}`)

function rule(target, go, linkerFlags, main) {
  return `${target}:\n\t${go} -ldflags "${linkerFlags.join(' ')}" ${main}\n`
}

const injectiveRule = (program) =>
  rule(
    `with-${program}`,
    'go install',
    sets({ [`${program}.GitCommit`]: '$(shell git rev-parse --short=9 HEAD)' }),
    `./cmd/${program}`,
  )

const KYVE_MAKEFILE = `
denom_mainnet = ukyve
denom_kaon = tkyve
denom = $(or $(denom_$(ENV)),$(error ENV names no network))
${rule('install', 'go install -tags ledger', sets({ 'global.Denom': '$(denom)' }), './cmd/kyved')}`

const axelar = {
  version: 'v1.4.9',
  files: {
    ...node('github.com/axelarnetwork/axelar-core', '1.25.0', {
      sdk: 'v0.50.15',
      comet: 'v0.38.23',
      wasmvm: 'v2.2.6',
      ...TAGGED_DB,
    }),
    Makefile: rule(
      'build',
      'go build -o bin/axelard',
      sets({ [`${SDK}/version.Version`]: BARE_TAG, 'app.WasmLimit': 7 }),
      './cmd/axelard',
    ),
  },
}

const injective = {
  version: 'v1.17.2',
  files: {
    ...node(
      'github.com/InjectiveLabs/injective-core',
      '1.23.9',
      { sdk: 'v0.50.14', comet: 'v1.0.1', wasmvm: 'v2.1.5', ...CURRENT_DB },
      [
        `${SDK} => github.com/InjectiveLabs/cosmos-sdk v0.50.14-inj.3`,
        'github.com/cometbft/cometbft => github.com/InjectiveLabs/cometbft v1.0.1-inj.5',
      ],
    ),
    Makefile: `install: with-injectived with-peggo\n${injectiveRule('injectived')}${injectiveRule('peggo')}`,
  },
}

/** Stand-ins for a release of each shipped recipe, by its id. */
export const UPSTREAMS = {
  'axelar-axelard': axelar,
  'axelar-tofnd': { version: 'v1.0.1', files: {} },
  'axelar-vald': axelar,
  'cosmos-gaiad': {
    version: 'v28.0.0',
    files: {
      ...node(
        'github.com/cosmos/gaia/v28',
        '1.25.7',
        { sdk: 'v0.53.5', comet: 'v0.38.21', wasmvm: 'v2.3.2', ...CURRENT_DB },
        [`${SDK} => ${SDK} v0.53.4`],
      ),
      Makefile: rule('install', 'go install', ["-extldflags '-z noexecstack'"], './...'),
    },
  },
  'fetch-fetchd': {
    version: 'v0.15.1',
    files: {
      ...node(
        'github.com/fetchai/fetchd',
        '1.25.7',
        { sdk: 'v0.53.7', comet: 'v0.38.21', wasmvm: 'v3.0.8-rc.2 // indirect', ...CURRENT_DB },
        [
          `${SDK} => github.com/fetchai/cosmos-sdk v0.20.0`,
          `${WASMVM}/v3 => github.com/fetchai/priv_wasmvm_sec/v3 v3.0.8-rc.2 // private`,
        ],
      ),
      Makefile: rule('install', 'go install', ['-w'], './cmd/fetchd'),
    },
  },
  'injective-injectived': injective,
  'injective-peggo': injective,
  'kyve-kyved': {
    version: 'v2.2.0',
    files: {
      ...node('github.com/KYVENetwork/chain', '1.23.8', { sdk: 'v0.50.14', comet: 'v0.38.17', ...TAGGED_DB }, [
        `${SDK} => github.com/KYVENetwork/cosmos-sdk v0.50.14-kyve-rc1`,
      ]),
      Makefile: KYVE_MAKEFILE,
    },
  },
  'osmosis-osmosisd': {
    version: 'v31.0.0',
    files: {
      ...node('github.com/osmosis-labs/osmosis/v31', '1.23.4', {
        sdk: 'v0.50.14',
        comet: 'v0.38.22',
        wasmvm: 'v2.2.4',
        ...TAGGED_DB,
      }),
      'go.work': 'go 1.24.0\nuse .',
      Makefile: 'include make/node.mk\n',
      'make/node.mk': rule(
        'install',
        'GOWORK=off go install',
        sets({ [`${SDK}/version.Version`]: BARE_TAG }),
        'github.com/osmosis-labs/osmosis/v31/cmd/osmosisd',
      ),
    },
  },
  pebblify: {
    version: 'v0.4.3',
    files: {
      'go.mod': goMod([], { module: 'github.com/Dockermint/Pebblify', go: '1.25.4' }),
      Makefile: rule(
        'build',
        'CGO_ENABLED=0 go build',
        sets({ 'main.Version': 'trunk', 'main.Revision': '$(shell git rev-parse HEAD)' }),
        './cmd/pebblify',
      ),
    },
  },
}
