// Package app wires the fewest SDK modules that produce blocks, run contracts and upgrade by vote.
package app

import (
	"encoding/json"
	"io"
	"sync"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	"cosmossdk.io/x/upgrade"
	upgradekeeper "cosmossdk.io/x/upgrade/keeper"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/CosmWasm/wasmd/x/wasm"
	wasmkeeper "github.com/CosmWasm/wasmd/x/wasm/keeper"
	wasmtypes "github.com/CosmWasm/wasmd/x/wasm/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/version"
	"github.com/cosmos/cosmos-sdk/x/auth"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/cosmos-sdk/x/bank"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	consensuskeeper "github.com/cosmos/cosmos-sdk/x/consensus/keeper"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/cosmos/cosmos-sdk/x/gov"
	govkeeper "github.com/cosmos/cosmos-sdk/x/gov/keeper"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	"github.com/cosmos/cosmos-sdk/x/staking"
	stakingkeeper "github.com/cosmos/cosmos-sdk/x/staking/keeper"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/spf13/cast"
)

// protocolVersion is the application version that CometBFT reports.
const protocolVersion = 1

var moduleAccounts = map[string][]string{
	authtypes.FeeCollectorName:     nil,
	govtypes.ModuleName:            {authtypes.Burner},
	wasmtypes.ModuleName:           {authtypes.Burner},
	stakingtypes.BondedPoolName:    {authtypes.Burner, authtypes.Staking},
	stakingtypes.NotBondedPoolName: {authtypes.Burner, authtypes.Staking},
}

// App is the chain's state machine.
type App struct {
	*baseapp.BaseApp
	encoding  Encoding
	closeOnce func() error
}

// New opens the chain's state at its latest height.
func New(logger log.Logger, db dbm.DB, trace io.Writer, options servertypes.AppOptions) servertypes.Application {
	encoding := NewEncoding()
	cdc := encoding.Codec
	base := baseapp.NewBaseApp("samplechain", logger, db, encoding.Tx.TxDecoder(), server.DefaultBaseappOptions(options)...)
	base.SetCommitMultiStoreTracer(trace)
	base.SetVersion(version.Version)
	base.SetProtocolVersion(protocolVersion)
	base.SetInterfaceRegistry(encoding.Registry)
	base.SetTxEncoder(encoding.Tx.TxEncoder())

	keys := storetypes.NewKVStoreKeys(authtypes.StoreKey, banktypes.StoreKey, stakingtypes.StoreKey, consensustypes.StoreKey,
		govtypes.StoreKey, upgradetypes.StoreKey, wasmtypes.StoreKey)
	base.MountKVStores(keys)

	home := cast.ToString(options.Get(flags.FlagHome))
	authority := authtypes.NewModuleAddress(govtypes.ModuleName).String()
	accounts := authkeeper.NewAccountKeeper(cdc, runtime.NewKVStoreService(keys[authtypes.StoreKey]),
		authtypes.ProtoBaseAccount, moduleAccounts, accountAddresses, sdk.Bech32PrefixAccAddr, authority)
	balances := bankkeeper.NewBaseKeeper(cdc, runtime.NewKVStoreService(keys[banktypes.StoreKey]),
		accounts, nil, authority, logger)
	validators := stakingkeeper.NewKeeper(cdc, runtime.NewKVStoreService(keys[stakingtypes.StoreKey]),
		accounts, balances, authority, validatorAddresses, consensusAddresses)
	rules := consensuskeeper.NewKeeper(cdc, runtime.NewKVStoreService(keys[consensustypes.StoreKey]),
		authority, runtime.EventService{})
	base.SetParamStore(rules.ParamsStore)
	upgrades := upgradekeeper.NewKeeper(nil, runtime.NewKVStoreService(keys[upgradetypes.StoreKey]),
		cdc, home, base, authority)
	// The chain has no distribution module and no IBC, so their keepers are nil.
	proposals := govkeeper.NewKeeper(cdc, runtime.NewKVStoreService(keys[govtypes.StoreKey]),
		accounts, balances, validators, nil, base.MsgServiceRouter(), govtypes.DefaultConfig(), authority)
	contracts := wasmkeeper.NewKeeper(cdc, runtime.NewKVStoreService(keys[wasmtypes.StoreKey]),
		accounts, balances, validators, nil, nil, nil, nil, nil, base.MsgServiceRouter(), base.GRPCQueryRouter(),
		home, must(wasm.ReadNodeConfig(options)), wasmtypes.VMConfig{}, wasmkeeper.BuiltInCapabilities(), authority)

	modules := module.NewManager(
		auth.NewAppModule(cdc, accounts, nil, nil),
		bank.NewAppModule(cdc, balances, accounts, nil),
		staking.NewAppModule(cdc, validators, accounts, balances, nil),
		consensus.NewAppModule(cdc, rules),
		genutil.NewAppModule(accounts, validators, base, encoding.Tx),
		gov.NewAppModule(cdc, proposals, accounts, balances, nil),
		upgrade.NewAppModule(upgrades, accountAddresses),
		wasm.NewAppModule(cdc, &contracts, validators, accounts, balances, base.MsgServiceRouter(), nil),
	)
	modules.SetOrderInitGenesis(authtypes.ModuleName, banktypes.ModuleName, stakingtypes.ModuleName,
		consensustypes.ModuleName, govtypes.ModuleName, upgradetypes.ModuleName, genutiltypes.ModuleName, wasmtypes.ModuleName)
	modules.SetOrderPreBlockers(upgradetypes.ModuleName, authtypes.ModuleName)
	modules.SetOrderEndBlockers(govtypes.ModuleName, stakingtypes.ModuleName)
	check(modules.RegisterServices(module.NewConfigurator(cdc, base.MsgServiceRouter(), base.GRPCQueryRouter())))

	base.SetInitChainer(func(ctx sdk.Context, request *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
		var genesis map[string]json.RawMessage
		if err := json.Unmarshal(request.AppStateBytes, &genesis); err != nil {
			return nil, err
		}
		if err := upgrades.SetModuleVersionMap(ctx, modules.GetVersionMap()); err != nil {
			return nil, err
		}
		return modules.InitGenesis(ctx, cdc, genesis)
	})
	base.SetPreBlocker(func(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
		return modules.PreBlock(ctx)
	})
	base.SetBeginBlocker(modules.BeginBlock)
	base.SetEndBlocker(modules.EndBlock)
	base.SetAnteHandler(must(ante.NewAnteHandler(ante.HandlerOptions{
		AccountKeeper:   accounts,
		BankKeeper:      balances,
		SignModeHandler: encoding.Tx.SignModeHandler(),
	})))
	check(base.LoadLatestVersion())
	return &App{base, encoding, sync.OnceValue(base.Close)}
}

// Close closes the databases. The SDK calls it twice on shutdown, and Pebble
// panics when it is closed again.
func (app *App) Close() error {
	return app.closeOnce()
}

// The SDK's constructor signature leaves no way to return an error.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
