# Starts a node in $NODE_HOME, and talks to it.
export CHAIN_ID=check_9000-1

node() { program "$@" --home "$NODE_HOME"; }

# json_text KEY prints the first string that has this key in the JSON on standard input.
json_text() { grep -o "\"$1\": *\"[^\"]*\"" | sed -n '1s/^[^:]*: *"\(.*\)"$/\1/p' || true; }

genesis_text() { json_text "$1" <"$NODE_HOME/config/genesis.json"; }

# edit_genesis EXPRESSION runs sed on the genesis file as one line.
edit_genesis() {
  tr -d '\n' <"$NODE_HOME/config/genesis.json" | sed "$1" >"$NODE_HOME/edited.json"
  mv "$NODE_HOME/edited.json" "$NODE_HOME/config/genesis.json"
}

# fee_denoms DENOM prints it, and the tokens that fee modules name in the genesis file.
fee_denoms() {
  for name in "$1" "$(genesis_text fee_denom)" "$(genesis_text evm_denom)" "$(genesis_text basedenom)"; do
    echo "$name"
  done | awk 'NF && !seen[$0]++'
}

# set_option FILE KEY VALUE changes a key of a TOML file in the node's config folder, if it has that key.
set_option() { sed -i "s|^$2 = .*|$2 = $3|" "$NODE_HOME/config/$1"; }

rpc_port() {
  port=$(sed -n '/^\[rpc\]/,/^\[p2p\]/s/^laddr = ".*:\([0-9]*\)"/\1/p' "$NODE_HOME/config/config.toml")
  echo "${port:-26657}"
}

rpc() { wget -Y off -qO- "http://127.0.0.1:$(rpc_port)/$1" 2>/dev/null; }

block_height() {
  latest=$(rpc status | json_text latest_block_height) || true
  echo "${latest:-0}"
}

# start_node NAME DENOM leaves NAME.node-log in the report, and NAME.node-code if the node ends by itself.
start_node() {
  (
    PATH=$IMAGE_PATH "$BINARY" start --home "$NODE_HOME" --minimum-gas-prices "0$2" &
    echo $! >"$REPORT/node.pid"
    code=0
    wait $! || code=$?
    if grep -qsx $! "$REPORT/node.stopped"; then exit; fi
    echo $code >"$REPORT/$1.node-code"
  ) >"$REPORT/$1.node-log" 2>&1 &
}

# node_has_stopped NAME. After a panic in a block, the process stays but makes no more blocks.
node_has_stopped() { [ -f "$REPORT/$1.node-code" ] || grep -qs 'CONSENSUS FAILURE' "$REPORT/$1.node-log"; }

# wait_until COMMAND... fails if the booted node stops first.
wait_until() {
  until "$@"; do
    if node_has_stopped boot; then exit 1; fi
    sleep 0.2
  done
}

has_block() { [ "$(block_height)" -ge "$1" ]; }
