package block_test

import (
	"context"
	"fmt"
	"log"

	"github.com/saddleopt/saddle/block"
	"github.com/saddleopt/saddle/model"
)

// A baker orders flour before knowing which of three demands will come. The order is shared by the scenarios, and the sales are not.
func Example() {
	demands := []float64{4, 6, 10}
	scenario := func(i int) (block.Block, error) {
		var m model.Model
		order, sales := m.Var(0, 20, 1), m.Var(0, demands[i], 0)
		m.Constrain(0, order.Sub(sales), 20)
		m.Maximize(sales.Scale(2).Sub(order).Scale(1.0 / 3))
		p, err := m.Problem()
		return block.Block{Problem: p, Start: m.Start(), Shared: []block.Tie{{Own: order.Index(), Common: 0}}}, err
	}
	res, err := block.Solve(context.Background(), block.Problem{To: len(demands), Build: scenario}, nil, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: order %.2f for a profit of %.2f\n", res.Status, res.Shared[0], res.F)
	// Output: optimal: order 6.00 for a profit of 4.67
}
