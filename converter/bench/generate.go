package main

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/filter"
	"github.com/syndtr/goleveldb/leveldb/opt"
)

var stores = []string{"acc", "bank", "distribution", "ibc", "slashing", "staking", "wasm"}

const (
	nodesPerVersion = 400
	// The last blocks are written as a node writes them, which leaves tables that overlap and keys that are deleted.
	lastBlocks = 200
)

// generate writes an application.db with about this many bytes of keys and values, shaped like the nodes of IAVL 1.
func generate(dir string, bytes int64) error {
	db, err := leveldb.OpenFile(dir, &opt.Options{Filter: filter.NewBloomFilter(10), NoSync: true})
	if err != nil {
		return err
	}
	tree := &treeWriter{random: rand.New(rand.NewPCG(1, 0))}

	// The history is written in the order of its keys. Block by block, it would take hours.
	lastVersion := map[string]uint64{}
	for index, store := range stores {
		for tree.bytes < bytes*int64(index+1)/int64(len(stores)) {
			lastVersion[store]++
			tree.addVersion(store, lastVersion[store])
			if err := tree.commit(db); err != nil {
				return err
			}
		}
	}
	for block := range uint64(lastBlocks) {
		for _, store := range stores {
			tree.addVersion(store, lastVersion[store]+block+1)
			tree.prune(store, block+1)
		}
		if err := tree.commit(db); err != nil {
			return err
		}
	}
	return db.Close()
}

type treeWriter struct {
	random *rand.Rand
	batch  leveldb.Batch
	bytes  int64
	value  []byte
}

func nodeKey(store string, version uint64, nonce uint32) []byte {
	key := append(append(append(make([]byte, 0, 32), "s/k:"...), store...), "/s"...)
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(key, version), nonce)
}

// A write adds a leaf and the inner nodes above it, which all name an account near the leaf's.
func (w *treeWriter) addVersion(store string, version uint64) {
	var account []byte
	for nonce := range uint32(nodesPerVersion) {
		height := nonce % 8
		if height == 0 {
			account = w.appendRandom([]byte{0x02, 0x14}, 20)
		}
		value := binary.AppendVarint(w.value[:0], int64(height))
		value = binary.AppendVarint(value, 1<<height)
		value = append(append(value, byte(len(account))), account...)
		if height == 0 {
			value = w.appendLeaf(value)
		} else {
			value = w.appendInner(value, version)
		}
		key := nodeKey(store, version, nonce)
		w.batch.Put(key, value)
		w.bytes += int64(len(key) + len(value))
		w.value = value
	}
}

// A hash, and the version and nonce of both children.
func (w *treeWriter) appendInner(value []byte, version uint64) []byte {
	value = w.appendRandom(append(value, 32), 32)
	for range 2 {
		value = binary.AppendVarint(value, int64(version-w.random.Uint64N(min(version, 50))))
		value = binary.AppendVarint(value, w.random.Int64N(nodesPerVersion))
	}
	return value
}

// Records with addresses and amounts as text.
func (w *treeWriter) appendLeaf(value []byte) []byte {
	for range 1 + w.random.IntN(6) {
		const record = "\n/cosmos.staking.v1beta1.Delegation\x12cosmosvaloper1%038x\x1a%d000000000000000000uatom"
		value = fmt.Appendf(value, record, w.random.IntN(180)*0x9e3779b97f4a7c, w.random.IntN(1e9))
	}
	return value
}

func (w *treeWriter) appendRandom(value []byte, length int) []byte {
	end := len(value) + length
	for len(value) < end {
		value = binary.LittleEndian.AppendUint64(value, w.random.Uint64())
	}
	return value[:end]
}

func (w *treeWriter) prune(store string, version uint64) {
	for nonce := range uint32(nodesPerVersion) {
		w.batch.Delete(nodeKey(store, version, nonce))
	}
}

func (w *treeWriter) commit(db *leveldb.DB) error {
	defer w.batch.Reset()
	return db.Write(&w.batch, nil)
}
