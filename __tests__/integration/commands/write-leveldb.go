// Writes a goleveldb database with the keys 0 to 999 in each folder that is named. Run it in the converter's module.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/syndtr/goleveldb/leveldb"
)

func main() {
	for _, folder := range os.Args[1:] {
		db, err := leveldb.OpenFile(folder, nil)
		check(err)
		for key := range 1000 {
			check(db.Put(fmt.Append(nil, key), fmt.Append(nil, folder, key*key), nil))
		}
		check(db.Close())
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
