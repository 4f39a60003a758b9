package app

import (
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/grpc/cmtservice"
	"github.com/cosmos/cosmos-sdk/client/grpc/node"
	"github.com/cosmos/cosmos-sdk/server"
	"github.com/cosmos/cosmos-sdk/server/api"
	"github.com/cosmos/cosmos-sdk/server/config"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
)

// RegisterAPIRoutes serves the modules' queries over REST.
func (app *App) RegisterAPIRoutes(rest *api.Server, _ config.APIConfig) {
	cmtservice.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	authtx.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
	Modules.RegisterGRPCGatewayRoutes(rest.ClientCtx, rest.GRPCGatewayRouter)
}

// RegisterTxService serves transaction simulation and look-up over gRPC.
func (app *App) RegisterTxService(ctx client.Context) {
	authtx.RegisterTxService(app.GRPCQueryRouter(), ctx, app.Simulate, app.encoding.Registry)
}

// RegisterTendermintService serves blocks and validator sets over gRPC.
func (app *App) RegisterTendermintService(ctx client.Context) {
	query := server.NewCometABCIWrapper(app).Query
	cmtservice.RegisterTendermintService(ctx, app.GRPCQueryRouter(), app.encoding.Registry, query)
}

// RegisterNodeService serves the node's configuration and status over gRPC.
func (app *App) RegisterNodeService(ctx client.Context, settings config.Config) {
	node.RegisterNodeService(ctx, app.GRPCQueryRouter(), settings)
}
