package strategy

import "testing"

func TestAttemptsKeepTheirNumbersInEarlierCheckpoints(t *testing.T) {
	list := []attempt{{}, {Attempt: Attempt{Since: 3}}, {Attempt: Attempt{Replaces: 2}}, {}}
	for layout, indices := range map[int][]int{2: {0, 2, 2, 2, 3, 4}, 3: {0, 1, 2, 2, 2, 3, 4}, 4: {0, 1, 2, 3, 4}} {
		for number, want := range indices {
			if got := renumbered(list, number, layout); got != want {
				t.Errorf("number %d of layout %d is attempt %d, not %d", number, layout, got, want)
			}
		}
	}
}
