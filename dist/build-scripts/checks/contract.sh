# Has the booted node store and run contract.wat, and succeeds if the node still answers after the contract's trap.
. /.chainbake/node.sh
. /.chainbake/contract-code.sh
NODE_HOME=$HOME/boot-check

gas=3000000
# Above any default gas price, also where a token has 18 decimals, and within 64 bits.
fee=1000000000000000000

# Tendermint 0.34 encodes events, but repeats them in `log` as JSON inside a string.
read_result() { result=$(rpc "tx?hash=0x$1" | tr -d '\\\n' | sed 's/": */":/g; s/, *"/,"/g'); }
result_code() { echo "$result" | grep -o '"code":[0-9]*' | sed -n '1s/.*://p'; }
result_event() { echo "$result" | grep -o "\"key\":\"$1\",\"value\":\"[^\"]*\"" | json_text value; }

has_result() {
  read_result "$1" && [ -n "$(result_code)" ] && return
  height=$(block_height)
  [ "$height" = "${last_height:-}" ] || last_height=$height last_change=$(date +%s)
  if [ $(($(date +%s) - last_change)) -gt $((60 * SLOWDOWN)) ]; then
    touch "$REPORT/contract.stalled"
    exit 1
  fi
  return 1
}

# broadcast FEE ARGUMENT... sets $answer, and succeeds if the node takes the transaction.
broadcast() {
  fees=$1
  shift
  answer=$(node tx wasm "$@" --from "$sender" --keyring-backend test --chain-id "$(genesis_text chain_id)" \
    --node "$rpc_url" --gas $gas --fees "$fees" --broadcast-mode sync --output json --yes 2>&1) || return 1
  echo "$answer" | grep -q '"code": *0'
}

# send ARGUMENT... runs `tx wasm`, and sets $result once the transaction is in a block.
send() {
  first_answer=
  for offer in $offers; do
    if ! broadcast "$offer" "$@"; then
      first_answer=${first_answer:-$answer}
      continue
    fi
    offers=$offer
    wait_until has_result "$(echo "$answer" | json_text txhash)"
    return
  done
  echo "$first_answer"
  exit 1
}

print_result() { echo "the transaction ended with code $(result_code): $(echo "$result" | json_text log)"; }

must_succeed() {
  [ "$(result_code)" != 0 ] || return 0
  print_result
  exit 1
}

# The recipe's own setup may have given the key another name.
find_sender() {
  if node keys show validator -a --keyring-backend test 2>/dev/null; then return; fi
  node keys list --keyring-backend test --output json 2>&1 | json_text address
}

run_on_chain() {
  rpc_url=tcp://127.0.0.1:$(rpc_port)
  denom=$(cat "$REPORT/booted")
  # A key from the recipe's own setup may not be able to pay the large fee.
  offers="$(fee_denoms "$denom" | sed "s/^/$fee/") $gas$denom 0$denom"
  echo "$CONTRACT_BASE64" | base64 -d >"$NODE_HOME/check.wasm"

  step key
  sender=$(find_sender)
  [ -n "$sender" ] || { echo 'the test keyring has no key' && exit 1; }

  step store
  send store "$NODE_HOME/check.wasm"
  must_succeed

  step instantiate
  send instantiate "$(result_event code_id)" '{}' --label check --admin "$sender"
  must_succeed
  contract=$(result_event _contract_address)

  step trap
  send execute "$contract" '{}'
  print_result | tee "$REPORT/contract.trap"

  step query
  node query wasm contract-state smart "$contract" '{}' --node "$rpc_url" --output json >"$REPORT/contract.answer" 2>&1 ||
    { cat "$REPORT/contract.answer" && exit 1; }
  wait_until has_block $(($(block_height) + 1))
}

is_stored() { [ -n "$(find "$NODE_HOME" -name "$CONTRACT_SHA256*")" ]; }

# A node compiles the contracts of its genesis file before it looks for validators. That runs no contract, but
# storing one is where a bad link is known to abort.
store_from_genesis() {
  stop_node
  NODE_HOME=$HOME/contract-check
  quietly node init check --chain-id "$CHAIN_ID"
  quietly node keys add validator --keyring-backend test
  info="\"code_hash\": \"$CONTRACT_SHA256_BASE64\", \"creator\": \"$(find_sender)\""
  info="$info, \"instantiate_config\": {\"permission\": \"Everybody\"}"
  code="{\"code_id\": \"1\", \"code_info\": {$info}, \"code_bytes\": \"$CONTRACT_BASE64\"}"
  edit_genesis "s|\"codes\": *\[\]|\"codes\": [$code]|"
  grep -q "$CONTRACT_SHA256_BASE64" "$NODE_HOME/config/genesis.json"
  start_node contract stake
  until is_stored || node_has_stopped contract || rpc status >/dev/null; do sleep 0.2; done
  is_stored
}

step absent
has_command tx
usage=$(node tx wasm store --help 2>&1) || true
case $usage in *'tx wasm store'*) ;; *) exit 1 ;; esac

if [ -f "$REPORT/booted" ]; then
  run_on_chain
else
  step import
  store_from_genesis
fi
