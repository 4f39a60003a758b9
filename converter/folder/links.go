package folder

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"chainbake/converter/event"
	"chainbake/converter/files"
	"chainbake/converter/source"
)

// A link stays a link, unless it leads to databases outside the source, as on a second disk, or its content is needed.
// A copy of a link to databases would give the node its old ones.
func (l *Listing) addLink(link Entry, needsContent bool) (err error) {
	if link.Link, err = os.Readlink(l.PathOf(link)); err != nil {
		return err
	}
	l.stamp.addName(link.Path + " -> " + link.Link)

	place, err := filepath.EvalSymlinks(l.PathOf(link))
	if err != nil {
		return l.addBrokenLink(link, needsContent)
	}
	info, err := os.Stat(place)
	if err != nil {
		return err
	}
	followed := Entry{Path: link.Path, OutPath: link.OutPath, Info: info}
	if needsContent && info.Mode().IsRegular() {
		l.warnf("%s is a link to %s. In the output it is a file, and the node no longer uses the other", link.Path, place)
		return l.addFile(followed)
	}

	isCircle := slices.ContainsFunc(l.entered, func(entered string) bool { return files.Contains(place, entered) })
	hasDatabase := !isCircle && l.holdsDatabase(place)
	// The mount point of a disk that is not mounted is an empty folder.
	if !hasDatabase && l.needsDatabase(link.Path) {
		return l.refuseLink(link, "holds no database that can be converted")
	}
	if !hasDatabase || files.Contains(l.Root, place) {
		l.Copies = append(l.Copies, link)
		return nil
	}

	l.warnf("%s is a link to %s, which holds a database. In the output it is a folder", link.Path, place)
	l.Roots, l.entered = append(l.Roots, place), append(l.entered, place)
	defer func() { l.entered = l.entered[:len(l.entered)-1] }()
	return l.addFolder(followed)
}

func (l *Listing) addBrokenLink(link Entry, needsContent bool) error {
	if needsContent || l.needsDatabase(link.Path) || filepath.Ext(link.Path) == ".db" {
		return l.refuseLink(link, "cannot be opened")
	}
	const text = "the link %s leads to %s, which cannot be opened, and is copied as it is. A database there is not converted"
	l.warnf(text, link.Path, link.Link)
	l.Copies = append(l.Copies, link)
	return nil
}

func (l *Listing) refuseLink(link Entry, cause string) error {
	const fix = "Mount the disk that it leads to, or remove the link."
	return event.Fail(event.Source, fix, "the link %s leads to %s, which %s", l.PathOf(link), link.Link, cause)
}

func (l *Listing) holdsDatabase(root string) bool {
	found := false
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil && filepath.Base(path) != "lost+found" {
			l.warnf("%s is behind a link and cannot be read. A database there is not converted", path)
		}
		if err != nil || !entry.IsDir() {
			return nil
		}
		names, _ := namesIn(path)
		if backend, err := source.Detect(path, names); err != nil || backend != source.None {
			found = true
			return fs.SkipAll
		}
		return nil
	})
	return found
}

// Makes each link to something in the source lead to the same thing in the output, wherever the output is moved.
func (l *Listing) redirectLinks() error {
	// By their paths with no link. A chain's own Badger folder is there twice: converted, then copied.
	folders := map[string][]Entry{}
	for _, folder := range l.Folders {
		place, err := filepath.EvalSymlinks(l.PathOf(folder))
		if err != nil {
			return err
		}
		folders[place] = append(folders[place], folder)
	}

	var copies []Entry
	for _, entry := range l.Copies {
		if entry.Link == "" {
			copies = append(copies, entry)
			continue
		}
		for _, link := range l.redirect(entry, folders) {
			l.stamp.addName(link.OutPath + " -> " + link.Link)
			copies = append(copies, link)
		}
	}
	l.Copies = copies
	return nil
}

func (l *Listing) redirect(link Entry, folders map[string][]Entry) []Entry {
	place, err := filepath.EvalSymlinks(l.PathOf(link))
	if err != nil {
		return []Entry{link}
	}
	if targets := folders[place]; targets != nil {
		return l.linksToFolder(link, targets)
	}
	if parents := folders[filepath.Dir(place)]; parents != nil {
		parent := parents[len(parents)-1]
		return []Entry{leadingTo(link, filepath.Join(parent.OutPath, filepath.Base(place)))}
	}
	// A relative link in a folder from elsewhere would lead to another place from the output.
	dir := filepath.Dir(l.PathOf(link))
	if folders[dir] == nil && !filepath.IsAbs(link.Link) {
		link.Link = place
	}
	return []Entry{link}
}

// A link to a Badger folder gets the names that the folder itself would get.
func (l *Listing) linksToFolder(link Entry, targets []Entry) []Entry {
	first, last := targets[0], targets[len(targets)-1]
	if !first.Backend.IsBadger() {
		return []Entry{leadingTo(link, first.OutPath)}
	}
	renamed := leadingTo(link, first.OutPath)
	renamed.OutPath += ".db"
	if l.isNodeDatabase(link.Path+".db") || last.IsConverted() {
		return []Entry{renamed}
	}
	return []Entry{renamed, leadingTo(link, last.OutPath)}
}

func leadingTo(link Entry, outPath string) Entry {
	// Both paths are inside the output, so this cannot fail.
	link.Link, _ = filepath.Rel(filepath.Dir(link.OutPath), outPath)
	return link
}
