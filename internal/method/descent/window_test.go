package descent

import "fmt"

func ExampleWindow() {
	var w Window
	w.Reset(3, 9)
	fmt.Println(w.Push(9), w.Push(5), w.Push(7), w.Push(4))
	// Output: 0 4 2 3
}
