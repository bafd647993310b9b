package convexify

import "testing"

func TestZeroIsSkippedOnlyWhileTheShiftStaysUp(t *testing.T) {
	var s Shift
	for range nonconvexSteps {
		if first := s.First(); first != 0 {
			t.Fatalf("it begins at %v too early", first)
		}
		s.Accept(9)
	}
	for range fallingSteps {
		first := s.First()
		if first == 0 {
			t.Fatal("it tries 0 again too early")
		}
		s.Accept(first)
	}
	if first := s.First(); first != 0 {
		t.Errorf("after a falling shift it begins at %v", first)
	}
}
