package archive

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"chainbake/converter/event"
)

// More than one block of lz4.
const largeTable = 5 << 20

func TestUnpacksWhatTheRealProgramsWrite(t *testing.T) {
	folder := snapshot(t, largeTable)
	shell(t, folder, `tar -C home -cf plain data wasm; split -n 2 plain half-`)
	scripts := map[string]string{
		"tar":                   `cat plain`,
		"tar of a dot":          `tar -C home -c .`,
		"pax":                   `tar -C home --format=pax --pax-option=comment=a -c .`,
		"sparse":                `cp -a --sparse=always home thin; tar -C thin --sparse -c .`,
		"large records":         `tar -C home -b 2048 -c .`,
		"gzip":                  `gzip -1 < plain`,
		"gzip in two parts":     `gzip -1 < half-aa; gzip -1 < half-ab`,
		"lz4":                   `lz4 < plain`,
		"lz4 of linked blocks":  `lz4 -BD -B4 -BX --content-size -c plain`,
		"lz4 in the old format": `lz4 -l < plain`,
		"lz4 in two parts":      `lz4 < half-aa; lz4 < half-ab`,
		"zstd":                  `zstd < plain`,
		"zstd of a long window": `zstd --long=31 < plain`,
		"pzstd":                 `pzstd -q -p 2 < plain`,
		"zip":                   `cd home; zip -1qry ../a.zip .; cat ../a.zip`,
		"zip64":                 `cd home; zip -0qry -fz ../b.zip .; cat ../b.zip`,
	}
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) {
			// The name says nothing, or the wrong thing.
			shell(t, folder, "("+script+") > archive.tar.gz")
			out := filepath.Join(t.TempDir(), "out")
			_, err := Unpack(t.Context(), filepath.Join(folder, "archive.tar.gz"), out, wide, io.Discard)
			must(t, err)
			wantSame(t, out, filepath.Join(folder, "home"))
		})
	}
}

func TestTheRealProgramsUnpackWhatItWrites(t *testing.T) {
	folder := snapshot(t, largeTable)
	scripts := map[Format]string{
		Tar:    `tar -xf ../archive`,
		TarGz:  `gzip -d < ../archive | tar -x`,
		TarLz4: `lz4 -d < ../archive | tar -x`,
		TarZst: `zstd -d < ../archive | tar -x`,
		Zip:    `LC_ALL=C.UTF-8 unzip -q ../archive`,
	}
	for _, format := range allFormats {
		t.Run(string(format), func(t *testing.T) {
			place := t.TempDir()
			var printed bytes.Buffer
			options := PackOptions{Format: format, Top: "top"}
			result, err := Pack(t.Context(), filepath.Join(folder, "home"), filepath.Join(place, "archive"), options, &printed)
			must(t, err)
			shell(t, place, "mkdir out; cd out; "+scripts[format])
			wantSame(t, filepath.Join(place, "out/top"), filepath.Join(folder, "home"))
			if result.Entries != 11 || !strings.Contains(printed.String(), `"phase":"pack"`) {
				t.Fatalf("got %+v after %s", result, &printed)
			}
		})
	}
}

// A cut or a changed bit must give an error, unless it is in a part that holds nothing, such as tar's padding.
func TestDamageIsNeverTakenForTheEnd(t *testing.T) {
	folder := snapshot(t, 2048)
	shell(t, folder, `tar -C home --format=pax -b 1 -cf tar data wasm; gzip < tar > gzip; lz4 -B4 < tar > lz4; zstd < tar > zstd
		head -c 4096 tar | lz4 > frames; tail -c +4097 tar | lz4 >> frames; cd home; zip -qry - . > ../zip`)
	for _, name := range []string{"tar", "gzip", "lz4", "frames", "zstd", "zip"} {
		t.Run(name, func(t *testing.T) {
			packed, err := os.ReadFile(filepath.Join(folder, name))
			must(t, err)
			must(t, readAll(packed))
			for length := range len(packed) {
				if err := readAll(packed[:length]); err == nil || event.ErrorOf(err).Kind != event.Source {
					t.Fatalf("the first %d of %d bytes gave %v", length, len(packed), err)
				}
			}
			if name == "tar" {
				return
			}
			table, err := os.ReadFile(filepath.Join(folder, "home/data/state.db/000001.ldb"))
			must(t, err)
			// Random bytes are stored as they are, or nearly so.
			at := bytes.Index(packed, table[500:504])
			if at < 0 {
				at = len(packed) / 2
			}
			packed[at] ^= 1
			wantFailure(t, unpackBytes(t, packed, filepath.Join(t.TempDir(), "out"), wide), event.Source, "damaged")
		})
	}
}

// readAll reads an archive without writing it, which is fast enough to try every length.
func readAll(packed []byte) error {
	in := bytes.NewReader(packed)
	format, err := formatOf(in)
	if err != nil {
		return err
	}
	discard := func(e entry) (err error) {
		if e.content != nil {
			_, err = io.Copy(io.Discard, e.content)
		}
		return err
	}
	return read(format, in, in.Size(), discard)
}
