import type { BuildSpec } from '../formats/spec.js'
import { quote, scriptSource, sh } from './shell.js'

type Boot = NonNullable<BuildSpec['checks']['boot']>

// Enough for one unit of voting power where a token has 18 decimals, and no overflow where it has 6.
const STAKE = `1${'0'.repeat(21)}`

// SDK 0.47 moved these commands under `genesis`.
function usualGenesis({ denom }: Boot): string {
  return sh`
denom=${quote(denom)}
node() { "$BINARY" "$@" --home "$NODE_HOME"; }
node init check --chain-id "$CHAIN_ID" >/dev/null
sed -i "s|\"stake\"|\"$denom\"|g" "$NODE_HOME/config/genesis.json"
node keys add validator --keyring-backend test >/dev/null 2>&1
if node genesis gentx --help 2>&1 | grep -q 'genesis gentx'; then genesis=genesis; else genesis=; fi
node $genesis add-genesis-account "$(node keys show validator -a --keyring-backend test)" "${STAKE}000$denom"
node $genesis gentx validator "${STAKE}$denom" --chain-id "$CHAIN_ID" --keyring-backend test --ip 127.0.0.1
node $genesis collect-gentxs >/dev/null`
}

/** A script that starts a one-node chain and succeeds once it has made blocks in the flavour's database. */
export function bootScript(boot: Boot): string {
  return sh`
export NODE_HOME=$HOME/boot-check CHAIN_ID=check_9000-1
${boot.setup === undefined ? usualGenesis(boot) : `sh -e -o pipefail -c ${quote(scriptSource(boot.setup))}`}
backend=${quote(boot.dbBackend)}
sed -i "s|^db_backend = .*|db_backend = \"$backend\"|; s|^timeout_commit = .*|timeout_commit = \"200ms\"|" "$NODE_HOME/config/config.toml"
sed -i "s|^app-db-backend = .*|app-db-backend = \"$backend\"|" "$NODE_HOME/config/app.toml"
"$BINARY" start --home "$NODE_HOME" --minimum-gas-prices ${quote(`0${boot.denom}`)} &
pid=$!
trap 'kill -9 "$pid" 2>/dev/null || true' EXIT
height=0
until [ "\${height:-0}" -ge 2 ]; do
  kill -0 "$pid" 2>/dev/null || { echo 'the node stopped before its second block'; exit 1; }
  sleep 0.5
  height=$(wget -Y off -qO- http://127.0.0.1:26657/status 2>/dev/null | sed -n 's/.*"latest_block_height": *"\([0-9]*\)".*/\1/p') || true
done
kill -9 "$pid"; wait "$pid" 2>/dev/null || true
if [ "$backend" = pebbledb ]; then
  for store in application blockstore; do
    grep -qs pebble_version "$NODE_HOME/data/$store.db"/OPTIONS-* || { echo "$store.db is not a Pebble database"; exit 1; }
  done
fi
echo "reached block $height on $backend"`
}
