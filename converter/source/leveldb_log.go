package source

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/syndtr/goleveldb/leveldb/util"
)

// A LevelDB log is blocks of chunks. A chunk's header is a checksum (4 bytes), a length (2) and a type (1).
const (
	logBlockBytes    = 32 << 10
	chunkHeaderBytes = 7
	onlyChunk        = 1
	lastChunk        = 4
)

// endOfLog finds where the last complete record ends. goleveldb either refuses or skips both a write that a kill
// cut short and a damaged record. The first is normal, and the second loses data.
func endOfLog(log io.Reader) (end int64, unfinished bool, err error) {
	buffer := make([]byte, logBlockBytes)
	for offset := int64(0); ; {
		length, err := io.ReadFull(log, buffer)
		if err == io.EOF {
			return end, unfinished, nil
		}
		if err != nil && err != io.ErrUnexpectedEOF {
			return 0, false, err
		}

		rest := buffer[:length]
		for size := chunkSize(rest); size > 0; size = chunkSize(rest) {
			chunkType := rest[chunkHeaderBytes-1]
			unfinished = chunkType != onlyChunk && chunkType != lastChunk
			rest = rest[size:]
			offset += int64(size)
			if !unfinished {
				end = offset
			}
		}

		isLastBlock := length < logBlockBytes
		switch {
		case len(rest) == 0, len(rest) < chunkHeaderBytes && !isLastBlock:
			offset += int64(len(rest))
		case isLastBlock && isCutShort(rest):
			return end, true, nil
		default:
			// After a power cut, a file can be longer than what reached the disk.
			return end, true, requireZeros(io.MultiReader(bytes.NewReader(rest), log), offset)
		}
	}
}

// The size of the valid chunk that data starts with, or 0.
func chunkSize(data []byte) int {
	if len(data) < chunkHeaderBytes {
		return 0
	}
	size := declaredChunkSize(data)
	chunkType := data[chunkHeaderBytes-1]
	if size > len(data) || chunkType < onlyChunk || chunkType > lastChunk {
		return 0
	}
	if binary.LittleEndian.Uint32(data) != util.NewCRC(data[chunkHeaderBytes-1:size]).Value() {
		return 0
	}
	return size
}

func declaredChunkSize(data []byte) int {
	return chunkHeaderBytes + int(binary.LittleEndian.Uint16(data[4:]))
}

func isCutShort(tail []byte) bool {
	if len(tail) >= chunkHeaderBytes && declaredChunkSize(tail) <= len(tail) {
		return false
	}
	// A damaged length also points past the end, but valid chunks follow it.
	for start := range tail {
		if chunkSize(tail[start:]) > 0 {
			return false
		}
	}
	return true
}

func requireZeros(rest io.Reader, offset int64) error {
	buffer := make([]byte, logBlockBytes)
	for {
		length, err := rest.Read(buffer)
		if !isZero(buffer[:length]) {
			return damagedRecord(offset)
		}
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func isZero(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }

func damagedRecord(offset int64) error { return fmt.Errorf("the record at byte %d is damaged", offset) }
