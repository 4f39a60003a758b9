package main

import (
	upgradecli "cosmossdk.io/x/upgrade/client/cli"
	wasmcli "github.com/CosmWasm/wasmd/x/wasm/client/cli"
	"github.com/cosmos/cosmos-sdk/server"
	authcli "github.com/cosmos/cosmos-sdk/x/auth/client/cli"
	bankcli "github.com/cosmos/cosmos-sdk/x/bank/client/cli"
	govcli "github.com/cosmos/cosmos-sdk/x/gov/client/cli"
	"github.com/spf13/cobra"

	"github.com/samples/samplechain/app"
)

func queryCommand() *cobra.Command {
	query := &cobra.Command{Use: "query", Aliases: []string{"q"}, Short: "Ask the node"}
	query.AddCommand(server.QueryBlockCmd(), authcli.QueryTxCmd(), wasmcli.GetQueryCmd())
	return query
}

func txCommand(encoding app.Encoding) *cobra.Command {
	addresses := encoding.Registry.SigningContext().AddressCodec()
	tx := &cobra.Command{Use: "tx", Short: "Send a transaction"}
	tx.AddCommand(bankcli.NewTxCmd(addresses), govcli.NewTxCmd(nil), upgradecli.GetTxCmd(addresses), wasmcli.GetTxCmd())
	return tx
}
