package nlp

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/saddleopt/saddle/internal/linalg/vec"
	"github.com/saddleopt/saddle/internal/sys/snapshot"
	"github.com/saddleopt/saddle/sparse"
)

// docs/hpc.md describes the format.
const (
	checkpointMagic   = "Saddle checkpoint\n"
	checkpointVersion = 1

	// stateLayout changes with the fields of any Persist method. A state of another layout
	// is passed over, and the solve goes on from the last iterate.
	stateLayout = 1
)

// identity tells problems apart.
type identity struct {
	structure [sha256.Size]byte // of the limits, the Jacobian's pattern, the parameters and the start
	probe     [2]float64        // the objective and a combination of the constraints, near the start
}

func identify(r *Run, start []float64) (id identity) {
	hash, problem := sha256.New(), &r.problem
	buffered := bufio.NewWriter(hash)
	a := snapshot.Saving(buffered)
	snapshot.Fixed(a, r.Bounds.Lower, r.Bounds.Upper, r.Limits.Lower, r.Limits.Upper, problem.Params, start, []float64{r.sense})
	if pattern := problem.JacPattern; pattern != nil {
		hashPattern(a, pattern)
	}
	buffered.Flush()
	hash.Sum(id.structure[:0])

	p := r.NewPoint()
	copy(p.X, start)
	vec.Nudge(p.X, 0.01)
	r.Project(p.X)
	r.values(p)
	id.probe[0] = p.F
	for i, c := range p.C {
		id.probe[1] += vec.Uneven(i) * math.Abs(c)
	}
	r.counts = Counts{}
	return id
}

func hashPattern(a *snapshot.Archive, p *sparse.Pattern) {
	indices := make([]int64, 0, 2*len(p.Rows))
	for k, i := range p.Rows {
		indices = append(indices, int64(i), int64(p.Cols[k]))
	}
	snapshot.Fixed(a, indices)
}

// matches allows for the rounding of another processor.
func (id identity) matches(other identity) bool {
	for i, a := range id.probe {
		if b := other.probe[i]; vec.Finite(a) != vec.Finite(b) || math.Abs(a-b) > 1e-11*max(math.Abs(a), math.Abs(b)) {
			return false
		}
	}
	return id.structure == other.structure
}

// checkpointFile is what every version of a method can use, and then the state of one version of one.
type checkpointFile struct {
	identity
	last   Start
	layout int // 0 if no state follows
	method string
	rest   *snapshot.Archive
}

func (f *checkpointFile) persist(a *snapshot.Archive) {
	snapshot.Fixed(a, f.structure[:])
	snapshot.Fixed(a, f.probe[:])
	snapshot.Lists(a, &f.last.X, &f.last.Y)
	snapshot.Values(a, &f.last.Barrier, &f.last.Penalty)
	snapshot.Ints(a, &f.layout)
	snapshot.Strings(a, &f.method)
}

// state returns nil unless the file has a state that this method can load.
func (f *checkpointFile) state(method string) *snapshot.Archive {
	if f.layout != stateLayout || f.method != method {
		return nil
	}
	return f.rest
}

func castagnoli() *crc32.Table { return crc32.MakeTable(crc32.Castagnoli) }

func writeCheckpoint(w io.Writer, id identity, last Start, method string, state func(*snapshot.Archive)) error {
	sum := crc32.New(castagnoli())
	buffered := bufio.NewWriterSize(io.MultiWriter(w, sum), 1<<16)
	buffered.WriteString(checkpointMagic)
	a, file, version := snapshot.Saving(buffered), checkpointFile{identity: id, last: last, method: method}, checkpointVersion
	if snapshot.Ints(a, &version); state != nil {
		file.layout = stateLayout
	}
	if file.persist(a); state != nil {
		state(a)
	}
	if a.Fail(buffered.Flush()); a.Err() != nil {
		return a.Err()
	}
	return binary.Write(w, binary.LittleEndian, sum.Sum32())
}

func readCheckpoint(r io.Reader, id identity) (*checkpointFile, error) {
	data := bytes.NewBuffer(nil)
	if _, err := io.CopyN(data, r, int64(len(checkpointMagic))); err != nil && err != io.EOF {
		return nil, err
	}
	if data.String() != checkpointMagic {
		return nil, errors.New("it is not a Saddle checkpoint")
	}
	if _, err := data.ReadFrom(r); err != nil {
		return nil, err
	}
	end, version := data.Len()-crc32.Size, 0
	if end < len(checkpointMagic) || crc32.Checksum(data.Bytes()[:end], castagnoli()) != binary.LittleEndian.Uint32(data.Bytes()[end:]) {
		return nil, errors.New("the checkpoint is damaged: its checksum is wrong")
	}
	file := &checkpointFile{rest: snapshot.Loading(data.Bytes()[len(checkpointMagic):end])}
	if snapshot.Ints(file.rest, &version); version != checkpointVersion {
		return nil, fmt.Errorf("the checkpoint has version %d, and this Saddle reads up to %d", version, checkpointVersion)
	}
	if file.persist(file.rest); file.rest.Err() != nil || !file.matches(id) {
		return nil, errors.New("the checkpoint is of another problem, or of another start")
	}
	return file, nil
}
