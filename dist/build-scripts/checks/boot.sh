# Starts a one-node chain, and succeeds once it has made blocks in the flavour's database. The node keeps running.
# Reads DB_BACKEND and LEVEL. DENOM and SETUP are the recipe's, if it has them.
. /.chainbake/node.sh
export NODE_HOME="$HOME/boot-check"

# Enough for one unit of voting power where a token has 18 decimals, and no overflow where it has 6.
stake=1000000000000000000000

is_node() {
  case $LEVEL in
    required) true ;;
    expected) has_command start ;;
    if-found) has_command start && has_command init && has_command keys ;;
  esac
}

# Many chains leave the SDK's "stake" in a new genesis, and name their token only in the default gas price.
default_denom() {
  bonded=$(genesis_text bond_denom)
  priced=$(sed -n 's/^minimum-gas-prices = "[0-9.]*\([a-z][a-z0-9]*\)[",].*/\1/p' "$NODE_HOME/config/app.toml")
  if [ "${bonded:-stake}" = stake ]; then echo "${priced:-stake}"; else echo "$bonded"; fi
}

# SDK 0.47 moved these commands under `genesis`, and some chains moved only a part of them.
genesis_command() {
  if has_command genesis && ! has_command "$1"; then quietly node genesis "$@"; else quietly node "$@"; fi
}

balances() { fee_denoms "$DENOM" | sed "s/^/${stake}000/" | tr '\n' , | sed 's/,$//'; }

usual_genesis() {
  quietly node init check --chain-id "$CHAIN_ID"
  DENOM=${DENOM:-$(default_denom)}
  edit_genesis "s|\"stake\"|\"$DENOM\"|g"
  quietly node keys add validator --keyring-backend test
  address=$(node keys show validator -a --keyring-backend test)
  genesis_command add-genesis-account "$address" "$(balances)"
  genesis_command gentx validator "$stake$DENOM" --chain-id "$CHAIN_ID" --keyring-backend test --ip 127.0.0.1
  genesis_command collect-gentxs
}

recipe_genesis() {
  recipe_script "$SETUP"
  DENOM=${DENOM:-$(genesis_text bond_denom)}
}

configure() {
  set_option config.toml db_backend "\"$DB_BACKEND\""
  set_option app.toml app-db-backend "\"$DB_BACKEND\""
  set_option config.toml timeout_commit '"200ms"'
  set_option config.toml create_empty_blocks true
  # The contract check reads its transactions' results, and uploads without a vote.
  set_option config.toml indexer '"kv"'
  edit_genesis 's/"code_upload_access": *{[^}]*}/"code_upload_access": {"permission": "Everybody"}/
    s/"instantiate_default_permission": *"[^"]*"/"instantiate_default_permission": "Everybody"/'
}

check_database() {
  [ "$DB_BACKEND" = pebbledb ] || return 0
  for store in application blockstore; do
    if grep -qs pebble_version "$NODE_HOME/data/$store.db"/OPTIONS-*; then continue; fi
    echo "$store.db is not a Pebble database"
    exit 1
  done
}

step absent
is_node || exit 1

step genesis
if [ -n "${SETUP+set}" ]; then recipe_genesis; else usual_genesis; fi
configure

step blocks
start_node boot "${DENOM:-stake}"
wait_until has_block 2
echo "${DENOM:-stake}" >"$REPORT/booted"

step database
check_database
echo "reached block $(block_height) on $DB_BACKEND"
