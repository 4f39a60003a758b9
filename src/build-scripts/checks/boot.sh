# Starts a one-node chain, and succeeds once it has made blocks in the flavour's database.
# Reads BINARY, DENOM and DB_BACKEND. SETUP, if set, is the recipe's script that makes the genesis.
export NODE_HOME="$HOME/boot-check" CHAIN_ID=check_9000-1

# Enough for one unit of voting power where a token has 18 decimals, and no overflow where it has 6.
stake=1000000000000000000000

node() { "$BINARY" "$@" --home "$NODE_HOME"; }

usual_genesis() {
  node init check --chain-id "$CHAIN_ID" >/dev/null
  sed -i "s|\"stake\"|\"$DENOM\"|g" "$NODE_HOME/config/genesis.json"
  node keys add validator --keyring-backend test >/dev/null 2>&1
  # SDK 0.47 moved these commands under `genesis`.
  if node genesis gentx --help 2>&1 | grep -q 'genesis gentx'; then genesis=genesis; else genesis=; fi
  node $genesis add-genesis-account "$(node keys show validator -a --keyring-backend test)" "${stake}000$DENOM"
  node $genesis gentx validator "$stake$DENOM" --chain-id "$CHAIN_ID" --keyring-backend test --ip 127.0.0.1
  node $genesis collect-gentxs >/dev/null
}

if [ -n "${SETUP+set}" ]; then sh -e -o pipefail -c "$SETUP"; else usual_genesis; fi
sed -i "s|^db_backend = .*|db_backend = \"$DB_BACKEND\"|; s|^timeout_commit = .*|timeout_commit = \"200ms\"|" \
  "$NODE_HOME/config/config.toml"
sed -i "s|^app-db-backend = .*|app-db-backend = \"$DB_BACKEND\"|" "$NODE_HOME/config/app.toml"

"$BINARY" start --home "$NODE_HOME" --minimum-gas-prices "0$DENOM" &
pid=$!
trap 'kill -9 "$pid" 2>/dev/null || true' EXIT
height=0
until [ "${height:-0}" -ge 2 ]; do
  kill -0 "$pid" 2>/dev/null || { echo 'the node stopped before its second block' && exit 1; }
  sleep 0.5
  height=$(wget -Y off -qO- http://127.0.0.1:26657/status 2>/dev/null |
    sed -n 's/.*"latest_block_height": *"\([0-9]*\)".*/\1/p') || true
done
kill -9 "$pid"
wait "$pid" 2>/dev/null || true

if [ "$DB_BACKEND" = pebbledb ]; then
  for store in application blockstore; do
    grep -qs pebble_version "$NODE_HOME/data/$store.db"/OPTIONS-* ||
      { echo "$store.db is not a Pebble database" && exit 1; }
  done
fi
echo "reached block $height on $DB_BACKEND"
