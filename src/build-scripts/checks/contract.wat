;; The contract that the checks run. `npm run generate` assembles it.
;; It keeps to what CosmWasm 1, 2 and 3 all accept: interface 8, one memory with no maximum, and no floats.
(module
  ;; Storage calls go from the contract through libwasmvm into the node's Go code, and back.
  (import "env" "db_read" (func $db_read (param $key i32) (result i32)))
  (import "env" "db_write" (func $db_write (param $key i32) (param $value i32)))

  (memory (export "memory") 4)
  (data (i32.const 16) "answer")
  ;; A query's result holds base64, here of "still running" with its quotes.
  (data (i32.const 32) "{\"ok\":\"InN0aWxsIHJ1bm5pbmci\"}")
  (data (i32.const 64) "{\"ok\":{\"messages\":[],\"attributes\":[],\"events\":[],\"data\":null}}")

  ;; Every call gets a new instance, so memory is never freed.
  (global $free (mut i32) (i32.const 256))

  (func $take (param $size i32) (result i32)
    (local $start i32)
    (local.set $start (global.get $free))
    (local.set $size (i32.and (i32.add (local.get $size) (i32.const 3)) (i32.const -4)))
    (global.set $free (i32.add (local.get $start) (local.get $size)))
    (local.get $start))

  ;; Bytes pass between the host and the contract as a region: offset, capacity and length.
  (func $region (param $offset i32) (param $size i32) (result i32)
    (local $region i32)
    (local.set $region (call $take (i32.const 12)))
    (i32.store offset=0 (local.get $region) (local.get $offset))
    (i32.store offset=4 (local.get $region) (local.get $size))
    (i32.store offset=8 (local.get $region) (local.get $size))
    (local.get $region))

  (func $key (result i32)
    (call $region (i32.const 16) (i32.const 6)))

  (func (export "interface_version_8"))

  (func (export "allocate") (param $size i32) (result i32)
    (call $region (call $take (local.get $size)) (local.get $size)))

  (func (export "deallocate") (param $region i32))

  (func (export "instantiate") (param $env i32) (param $info i32) (param $message i32) (result i32)
    (call $db_write (call $key) (call $region (i32.const 32) (i32.const 29)))
    (call $region (i32.const 64) (i32.const 62)))

  ;; The trap is a CPU fault, which libwasmvm's signal handler must catch.
  (func (export "execute") (param $env i32) (param $info i32) (param $message i32) (result i32)
    unreachable)

  (func (export "query") (param $env i32) (param $message i32) (result i32)
    (call $db_read (call $key))))
