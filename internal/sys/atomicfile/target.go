package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxLinks is Linux's limit on a chain of symbolic links.
const maxLinks = 40

// target is what a path leads to.
type target struct {
	path    string
	stream  bool        // it cannot be replaced
	earlier fs.FileInfo // nil if there is no file yet
}

// find follows a path's links, even to a file that is not there yet.
func find(path string) (target, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return target{}, err
	case info.IsDir():
		return target{}, errors.New("it is a folder")
	case !info.Mode().IsRegular():
		return target{path: path, stream: true}, nil
	}
	for range maxLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return target{}, err
		}
		path = filepath.Join(folder, name)
		next, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			return target{path, isDescriptor(path), info}, nil
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + string(filepath.Separator) + next // not Join, which would cancel ".." against a link
		}
	}
	return target{}, errors.New("it has too many symbolic links")
}

// isDescriptor reports whether a path stands for a file that a process has open, as /dev/stdout does.
func isDescriptor(path string) bool {
	return strings.HasPrefix(path, "/proc/") || strings.HasPrefix(path, "/dev/fd/")
}

func (t target) beside(name string) string {
	return filepath.Join(filepath.Dir(t.path), ".saddle-"+name)
}

// create makes the file that will replace the target. A target that is protected from writing is an error.
func (t target) create(temporary string) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	if t.earlier == nil {
		return os.OpenFile(temporary, flags, 0o666)
	}
	earlier, err := os.OpenFile(t.path, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	earlier.Close()
	file, err := os.OpenFile(temporary, flags, t.earlier.Mode().Perm())
	if err == nil {
		file.Chmod(t.earlier.Mode().Perm()) // undoes the umask; some file systems have no modes
	}
	return file, err
}
