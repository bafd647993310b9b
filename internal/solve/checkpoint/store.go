package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/saddleopt/saddle/internal/solve/eval"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
)

// Store keeps the checkpoints of a solve that is spread over processes. Each process has two files, and
// writes the one that does not hold the last save that all of them completed. So wherever they are killed, they
// have a save in common. Every call is collective, and fails on all processes if it does on one.
type Store struct {
	e     *eval.Evaluator
	names [2]string
	next  head // of the next save
	slot  int  // that it goes to
}

// head precedes the checkpoint in each file.
type head struct {
	Magic     [len(storeMagic)]byte
	Processes int64
	Serial    int64 // of the save, from 1. It rises with each try, so two saves never have the same
	Follows   int64 // 1 if a save before it was completed
}

const storeMagic = "Saddle checkpoint part 1\n"

// NewStore returns the store at a path, for the process of the given rank.
func NewStore(e *eval.Evaluator, path string, rank int) (*Store, error) {
	processes := int(e.Sum(1))
	seen := make([]float64, processes)
	if 0 <= rank && rank < processes {
		seen[rank] = 1
	}
	e.Reduce(seen, nil)
	if slices.Contains(seen, 0) {
		return nil, fmt.Errorf("checkpoints need the ranks of the %d processes to be 0 to %d", processes, processes-1)
	}
	s := &Store{e: e, next: head{Magic: [len(storeMagic)]byte([]byte(storeMagic)), Processes: int64(processes)}}
	for slot := range s.names {
		s.names[slot] = fmt.Sprintf("%s.%d.%c", path, rank, 'a'+slot)
	}
	return s, nil
}

// Agree returns err, or an error that stands for that of another process.
func Agree(e *eval.Evaluator, err error) error {
	if failed := e.Anywhere(err != nil); failed && err == nil {
		return errors.New("it failed on another process")
	}
	return err
}

// Open returns the last save that every process has, or nil if none was ever completed.
func (s *Store) Open(id Identity) (*File, error) {
	first, firstErr := s.readHead(0)
	second, secondErr := s.readHead(1)
	if err := Agree(s.e, errors.Join(firstErr, secondErr)); err != nil {
		return nil, err
	}
	serials := []int64{first.Serial, second.Serial}
	s.next.Serial = int64(s.e.Largest(float64(slices.Max(serials)))) + 1
	common := s.lastCommon(serials)
	if common == 0 {
		if completed := s.e.Anywhere(first.Follows+second.Follows > 0); completed {
			return nil, fmt.Errorf("the processes have no save in common; is a file such as %s missing?", s.names[0])
		}
		return nil, nil
	}
	slot := slices.Index(serials, common)
	s.slot, s.next.Follows = 1-slot, 1
	file, err := s.read(slot, id)
	return file, Agree(s.e, err)
}

// lastCommon returns the highest serial that all processes have, or 0.
func (s *Store) lastCommon(serials []int64) int64 {
	for below := int64(math.MaxInt64); ; {
		highest := int64(0)
		for _, serial := range serials {
			if serial < below {
				highest = max(highest, serial)
			}
		}
		below = int64(-s.e.Largest(-float64(highest)))
		if missing := s.e.Anywhere(!slices.Contains(serials, below)); !missing || below == 0 {
			return below
		}
	}
}

// readHead returns the zero head if the file is not there.
func (s *Store) readHead(slot int) (h head, err error) {
	file, err := os.Open(s.names[slot])
	if errors.Is(err, fs.ErrNotExist) {
		return h, nil
	}
	if err != nil {
		return h, err
	}
	defer file.Close()
	if err := binary.Read(file, binary.LittleEndian, &h); err != nil || h.Magic != s.next.Magic || h.Serial < 1 {
		return head{}, fmt.Errorf("%s is not a part of a Saddle checkpoint", s.names[slot])
	}
	if h.Processes != s.next.Processes {
		return head{}, fmt.Errorf("%s was saved by %d processes, and there are %d", s.names[slot], h.Processes, s.next.Processes)
	}
	return h, nil
}

func (s *Store) read(slot int, id Identity) (*File, error) {
	file, err := os.Open(s.names[slot])
	if err != nil {
		return nil, err
	}
	defer file.Close()
	saved, err := Read(io.NewSectionReader(file, int64(binary.Size(head{})), math.MaxInt64/2), id)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.names[slot], err)
	}
	return saved, nil
}

// Save saves what write gives. If it fails, the last save stands, and hasEarlier says whether there is one.
func (s *Store) Save(write func(io.Writer) error) (hasEarlier bool, err error) {
	hasEarlier = s.next.Follows > 0
	err = Agree(s.e, atomicfile.WriteDurably(s.names[s.slot], func(w io.Writer) error {
		if err := binary.Write(w, binary.LittleEndian, s.next); err != nil {
			return err
		}
		return write(w)
	}))
	s.next.Serial++
	if err == nil {
		s.slot, s.next.Follows = 1-s.slot, 1
	}
	return hasEarlier, err
}
