// Command sampled is a small Cosmos SDK node.
package main

import (
	"fmt"
	"os"

	"github.com/CosmWasm/wasmd/x/wasm"
	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cosmos/cosmos-sdk/client"
	clientconfig "github.com/cosmos/cosmos-sdk/client/config"
	"github.com/cosmos/cosmos-sdk/client/keys"
	"github.com/cosmos/cosmos-sdk/server"
	servercmd "github.com/cosmos/cosmos-sdk/server/cmd"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	genutilcli "github.com/cosmos/cosmos-sdk/x/genutil/client/cli"
	"github.com/spf13/cobra"

	"github.com/samples/samplechain/app"
)

func main() {
	home := os.ExpandEnv("$HOME/.sampled")
	if err := servercmd.Execute(rootCommand(home), "SAMPLED", home); err != nil {
		fmt.Fprintln(os.Stderr, "Error:", err)
		os.Exit(1)
	}
}

func rootCommand(home string) *cobra.Command {
	encoding := app.NewEncoding()
	defaults := client.Context{}.
		WithCodec(encoding.Codec).
		WithInterfaceRegistry(encoding.Registry).
		WithLegacyAmino(encoding.Amino).
		WithTxConfig(encoding.Tx).
		WithAccountRetriever(authtypes.AccountRetriever{}).
		WithInput(os.Stdin).
		WithHomeDir(home).
		WithViper("SAMPLED")

	root := &cobra.Command{
		Use:           "sampled",
		Short:         "A small Cosmos SDK node",
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return loadConfiguration(cmd, defaults)
		},
	}
	root.AddCommand(
		genutilcli.InitCmd(app.Modules, home),
		genutilcli.Commands(encoding.Tx, app.Modules, home),
		keys.Commands(),
		server.StatusCommand(),
		queryCommand(),
		txCommand(encoding),
	)
	server.AddCommands(root, home, app.New, nil, wasm.AddModuleInitFlags)
	return root
}

// loadConfiguration reads the home's three config files, writing those that
// are missing. As on real chains, it runs before every command, version too.
func loadConfiguration(cmd *cobra.Command, defaults client.Context) error {
	cmd.SetOut(cmd.OutOrStdout())
	cmd.SetErr(cmd.ErrOrStderr())
	ctx, err := client.ReadPersistentCommandFlags(defaults.WithCmdContext(cmd.Context()), cmd.Flags())
	if err != nil {
		return err
	}
	if ctx, err = clientconfig.ReadFromClientConfig(ctx); err != nil {
		return err
	}
	if err := client.SetCmdClientContextHandler(ctx, cmd); err != nil {
		return err
	}
	return server.InterceptConfigsPreRunHandler(cmd, "", nil, cmtconfig.DefaultConfig())
}
