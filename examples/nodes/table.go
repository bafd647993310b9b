package main

import (
	"fmt"

	"github.com/saddleopt/saddle/spg"
)

// published has the outer and inner iterations of Tables 1 to 3 of Martínez, Pilotta and
// Raydan (2003) for M = 10, by κ = 50, 100, ... 900 and p = 1, 2, 3.
var published = [18][3][2]int{
	{{5, 32}, {5, 62}, {5, 222}}, {{5, 57}, {5, 136}, {5, 330}},
	{{5, 65}, {5, 225}, {5, 323}}, {{5, 67}, {5, 366}, {5, 407}},
	{{5, 84}, {5, 353}, {5, 434}}, {{5, 95}, {5, 425}, {4, 477}},
	{{5, 113}, {5, 563}, {5, 465}}, {{5, 120}, {5, 493}, {5, 485}},
	{{5, 138}, {4, 630}, {5, 543}}, {{5, 141}, {5, 486}, {5, 531}},
	{{5, 688}, {5, 696}, {5, 716}}, {{5, 718}, {5, 696}, {5, 827}},
	{{5, 549}, {5, 915}, {5, 907}}, {{5, 715}, {5, 1270}, {6, 908}},
	{{5, 732}, {5, 880}, {6, 905}}, {{5, 609}, {5, 909}, {6, 1039}},
	{{4, 444}, {4, 899}, {5, 930}}, {{4, 439}, {5, 989}, {5, 1026}},
}

func printTable() error {
	fmt.Println("| κ | p = 1: paper | ours | p = 2: paper | ours | p = 3: paper | ours | Objective |")
	fmt.Println("| --- | --- | --- | --- | --- | --- | --- | --- |")
	for i, row := range published {
		kappa, objective := 50*(i+1), 0.0
		fmt.Printf("| %d |", kappa)
		for p, paper := range row {
			res, err := solve(kappa, spg.SpectralKKT{Restart: p + 1})
			if err != nil {
				return err
			}
			fmt.Printf(" %d, %d | %d, %d, %d |", paper[0], paper[1], res.Counts.Iterations, res.Counts.InnerIterations, res.Counts.Factorizations)
			objective = res.F
		}
		fmt.Printf(" %.6g |\n", objective)
	}
	fmt.Println("\nEach cell has the outer and inner iterations, and ours also the factorisations.")
	return nil
}
