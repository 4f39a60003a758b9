package app

import (
	"cosmossdk.io/x/tx/signing"
	"cosmossdk.io/x/upgrade"
	"github.com/CosmWasm/wasmd/x/wasm"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/codec/address"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	"github.com/cosmos/cosmos-sdk/std"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	"github.com/cosmos/cosmos-sdk/x/bank"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/cosmos/cosmos-sdk/x/gov"
	"github.com/cosmos/cosmos-sdk/x/staking"
	"github.com/cosmos/gogoproto/proto"
)

var (
	accountAddresses   = address.NewBech32Codec(sdk.Bech32PrefixAccAddr)
	validatorAddresses = address.NewBech32Codec(sdk.Bech32PrefixValAddr)
	consensusAddresses = address.NewBech32Codec(sdk.Bech32PrefixConsAddr)
)

// Modules is what the command line knows of the chain without opening its state.
var Modules = module.NewBasicManager(
	auth.AppModuleBasic{},
	bank.AppModuleBasic{},
	staking.AppModuleBasic{},
	consensus.AppModuleBasic{},
	genutil.NewAppModuleBasic(genutiltypes.DefaultMessageValidator),
	gov.AppModuleBasic{},
	upgrade.AppModuleBasic{},
	wasm.AppModuleBasic{},
)

// Encoding holds the codecs that the node and its command line share.
type Encoding struct {
	Registry codectypes.InterfaceRegistry
	Codec    codec.Codec
	Amino    *codec.LegacyAmino
	Tx       client.TxConfig
}

// NewEncoding registers every module's types.
func NewEncoding() Encoding {
	registry := must(codectypes.NewInterfaceRegistryWithOptions(codectypes.InterfaceRegistryOptions{
		ProtoFiles: proto.HybridResolver,
		SigningOptions: signing.Options{
			AddressCodec:          accountAddresses,
			ValidatorAddressCodec: validatorAddresses,
		},
	}))
	std.RegisterInterfaces(registry)
	Modules.RegisterInterfaces(registry)

	amino := codec.NewLegacyAmino()
	std.RegisterLegacyAminoCodec(amino)
	Modules.RegisterLegacyAminoCodec(amino)

	protobuf := codec.NewProtoCodec(registry)
	return Encoding{registry, protobuf, amino, authtx.NewTxConfig(protobuf, authtx.DefaultSignModes)}
}
