package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
)

const (
	blockBytes     = 512
	readAheadBytes = 64 << 10
	// tar fills its last record with zeros. The usual record has 10 KiB.
	maxPaddingBytes = 64 << 20
)

// zeroCounter counts the zero bytes at the end of what was read through it.
type zeroCounter struct {
	io.Reader
	zeros int
}

func (r *zeroCounter) Read(buffer []byte) (int, error) {
	count, err := r.Reader.Read(buffer)
	others := len(bytes.TrimRight(buffer[:count], "\x00"))
	if others > 0 {
		r.zeros = 0
	}
	r.zeros += count - others
	return count, err
}

func entryOfTar(header *tar.Header, content io.Reader) entry {
	found := entry{name: header.Name, mode: fs.FileMode(header.Mode).Perm(), link: header.Linkname}
	switch header.Typeflag {
	case tar.TypeReg, tar.TypeGNUSparse:
		found.size = header.Size
		found.content = content
	case tar.TypeDir:
		found.mode |= fs.ModeDir
	case tar.TypeSymlink:
		found.mode |= fs.ModeSymlink
	case tar.TypeLink:
		found.isHardLink = true
	default:
		found.mode |= fs.ModeIrregular
	}
	return found
}

// readPadding reads to the end, which is where a decompressor compares its checksum.
func readPadding(stream *zeroCounter) error {
	stream.zeros = 0
	count, err := io.Copy(io.Discard, io.LimitReader(stream, maxPaddingBytes))
	if err != nil {
		return damaged(err)
	}
	if count == maxPaddingBytes || int64(stream.zeros) != count {
		return damaged(errors.New("there is more data after the end of the tar"))
	}
	return nil
}

func readTar(format Format, in io.Reader, take func(entry) error) error {
	plain, err := decompressor(format, bufio.NewReaderSize(in, readAheadBytes))
	if err != nil {
		return damaged(err)
	}
	defer plain.Close()
	stream := &zeroCounter{Reader: plain}
	reader := tar.NewReader(stream)
	for {
		stream.zeros = 0
		header, err := reader.Next()
		// archive/tar also gives EOF for an archive that is cut off between two files. A real end has two empty blocks.
		if err == io.EOF && stream.zeros < 2*blockBytes {
			return damaged(errors.New("the end of the tar is missing"))
		}
		if err == io.EOF {
			return readPadding(stream)
		}
		if err != nil {
			return damaged(err)
		}
		if header.Typeflag == tar.TypeXGlobalHeader {
			continue
		}
		if err := take(entryOfTar(header, contentReader{reader})); err != nil {
			return err
		}
	}
}
