package order_test

import (
	"testing"

	"github.com/saddleopt/saddle/internal/linalg/order"
	"github.com/saddleopt/saddle/internal/testbed/pde"
	"github.com/saddleopt/saddle/kkt"
)

func TestMeshFlopsAreNearThoseOfTheAnalysis(t *testing.T) {
	for _, mesh := range []pde.Mesh{{Dim: 2, Side: 150}, {Dim: 3, Side: 25}} {
		a := mesh.Laplacian()
		var ldl kkt.LDL
		if err := ldl.Analyze(a); err != nil {
			t.Fatal(err)
		}
		start, cols, _ := a.Lower().Raw()
		if ratio := order.MeshFlops(order.NewGraph(start, cols)) / ldl.Stats().Flops; ratio < 0.3 || ratio > 3 {
			t.Errorf("%+v: the guess is %.2f times the count", mesh, ratio)
		}
	}
}
