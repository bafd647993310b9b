package judge

import (
	"io"
	"os"
	"path/filepath"

	"github.com/saddleopt/saddle/ampl"
	"github.com/saddleopt/saddle/internal/sys/atomicfile"
	"github.com/saddleopt/saddle/model"
)

// Model judges an answer that was found in this process, by way of temporary files.
func Model(m *model.Model, answer ampl.Solution) (Verdict, error) {
	if answer.Code > lastSuccessCode {
		return Failed, nil
	}
	folder, err := os.MkdirTemp("", "bench")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(folder)
	modelPath, solPath := filepath.Join(folder, "model.nl"), filepath.Join(folder, "model.sol")
	var order ampl.Order
	err = atomicfile.Write(modelPath, func(w io.Writer) (err error) {
		order, err = ampl.Write(w, m)
		return err
	})
	if err != nil {
		return "", err
	}
	file, err := ampl.ReadFile(modelPath, nil)
	if err != nil {
		return "", err
	}
	answer.X = inOrder(answer.X, order.Vars)
	answer.Multipliers = inOrder(answer.Multipliers, order.Cons)
	err = atomicfile.Write(solPath, func(w io.Writer) error { return file.WriteSolution(w, answer) })
	if err != nil {
		return "", err
	}
	j, err := Build(folder)
	if err != nil {
		return "", err
	}
	return j.Files(modelPath, solPath, "").Verdict, nil
}

func inOrder(values []float64, order []int) (ordered []float64) {
	for _, k := range order {
		ordered = append(ordered, values[k])
	}
	return ordered
}
